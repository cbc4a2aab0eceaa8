// Checks Limitup's proofs with Go's own libraries, which share no code with Limitup.
//
//	verifier KEY FILE...
//
// It prints a line for each file: the event, "grew", or "FAILED" and why. A proof of growth in FILE
// starts from the checkpoint in FILE.old.
package main

import (
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func number(line, format string) (n int64) {
	must(fmt.Sscanf(line, format, &n))
	return n
}

func hashes(lines []string) (path []tlog.Hash) {
	for _, line := range lines {
		path = append(path, must(tlog.ParseHash(line)))
	}
	return path
}

func checkpoint(signed string, key note.Verifier) (int64, tlog.Hash) {
	lines := strings.Split(must(note.Open([]byte(signed), note.VerifierList(key))).Text, "\n")
	if lines[0] != key.Name() {
		panic(errors.New("another origin"))
	}
	return number(lines[1], "%d"), must(tlog.ParseHash(lines[2]))
}

func check(file string, key note.Verifier) (verdict string) {
	defer func() {
		if failure := recover(); failure != nil {
			verdict = fmt.Sprint("FAILED ", failure)
		}
	}()
	head, signed, _ := strings.Cut(string(must(os.ReadFile(file))), "\n\n")
	lines := strings.Split(head, "\n")
	size, root := checkpoint(signed, key)
	if lines[0] == "c2sp.org/tlog-proof@v1" {
		leaf := must(base64.StdEncoding.DecodeString(strings.TrimPrefix(lines[1], "extra ")))
		index := number(lines[2], "index %d")
		event := string(leaf[:len(leaf)-32])
		return must(event, tlog.CheckRecord(hashes(lines[3:]), size, root, index, tlog.RecordHash(leaf)))
	}
	_, oldRoot := checkpoint(string(must(os.ReadFile(file+".old"))), key)
	return must("grew", tlog.CheckTree(hashes(lines[1:]), size, root, number(lines[0], "old %d"), oldRoot))
}

func main() {
	key := must(note.NewVerifier(os.Args[1]))
	for _, file := range os.Args[2:] {
		fmt.Println(check(file, key))
	}
}
