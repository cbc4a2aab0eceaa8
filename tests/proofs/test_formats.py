"""The tree and the texts, in memory, against RFC 6962's own definition and against Go."""

import random

import pytest

from infrastructure.errors import BadInput, NotProved
from infrastructure.proofs.formats import (
    Checkpoint,
    EventProof,
    GrowthProof,
    as_printed,
    check_event,
    read_proof,
)
from infrastructure.proofs.merkle import Frontier, leaf_hash
from infrastructure.proofs.notes import Key, Verifier
from tests.support.signed_log import KEY, LEAVES, by_definition, event_proof, growth_proof, signed


def test_leaves_give_the_same_tree_in_batches_of_any_size():
    chance, frontier, nodes = random.Random(1), Frontier(), []
    while frontier.size < len(LEAVES):
        batch = LEAVES[frontier.size :][: chance.choice([1, 2, 7, 64, 130])]
        nodes += frontier.add(list(map(leaf_hash, batch)))
        assert frontier.root == by_definition(0, frontier.size)
    assert sorted(nodes) == [
        (level, place, by_definition(place << level, place + 1 << level))
        for level in range(6, 10)
        for place in range(len(LEAVES) >> level)
    ]


def test_go_accepts_every_proof_in_every_small_tree(go_verdicts, tmp_path):
    files, expected = [], []
    for size in range(1, 19):
        for seq in range(1, size + 1):
            event, growth = event_proof(seq - 1, size), growth_proof(seq, size)
            assert event.holds
            assert growth.holds_from(signed(seq).root)
            for name, text in (("event", event), ("growth", growth), ("growth.old", signed(seq).note)):
                (tmp_path / f"{size}-{seq}-{name}").write_bytes(str(text).encode())
            files += [tmp_path / f"{size}-{seq}-{name}" for name in ("event", "growth")]
            expected += [f'{{"seq":{seq}}}', "grew"]
    assert go_verdicts(str(KEY.verifier), *files) == expected


def test_no_proof_of_growth_survives_a_wrong_hash_or_length():
    wrong = bytes(32)
    for size in range(1, 19):
        for old in range(1, size + 1):
            path, root = growth_proof(old, size).path, signed(old).root
            faulty = [[*path[:at], wrong, *path[at + 1 :]] for at in range(len(path) + 1)]
            faulty += [path[1:], path[:-1], []] if path else []
            assert not any(GrowthProof(old, each, signed(size)).holds_from(root) for each in faulty)
            assert not growth_proof(old, size).holds_from(wrong)
            assert not GrowthProof(old, path, Checkpoint.sign(KEY, size, wrong)).holds_from(root)
    assert not GrowthProof(5, [], signed(4)).holds_from(signed(4).root)


def test_no_character_of_a_proof_can_be_changed():
    text = str(event_proof(5, 11))
    check_event(read_proof(text, KEY.verifier))
    for at, old in enumerate(text):
        with pytest.raises(NotProved):
            check_event(read_proof(text[:at] + ("2" if old == "1" else "1") + text[at + 1 :], KEY.verifier))


@pytest.mark.parametrize("line_end", ["\r", " \n", "\t\r\n    "])
def test_a_proof_may_be_pasted_with_margins(line_end):
    text = str(event_proof(5, 11))
    assert as_printed(f"\n{text}\n".replace("\n", line_end).encode()) == text


def test_an_empty_file_is_named_as_such():
    for read in (read_proof, Checkpoint.read):
        with pytest.raises(NotProved, match="it is empty"):
            read(as_printed(b""), KEY.verifier)


def test_an_event_must_stand_at_its_own_seq():
    misplaced = EventProof(LEAVES[4], 0, [], Checkpoint.sign(KEY, 1, leaf_hash(LEAVES[4])))
    with pytest.raises(NotProved, match="seq 5 at seq 1"):
        check_event(misplaced)


def test_a_witness_may_add_its_signature_but_cannot_stand_in():
    text = KEY.verifier.open(signed(3).note)
    witnessed = Key.generate("witness.example").sign(text)
    assert Checkpoint.read(witnessed + signed(3).note.splitlines(True)[-1], KEY.verifier).size == 3
    for note in (witnessed, Key.generate(KEY.verifier.origin).sign(text)):
        with pytest.raises(NotProved, match="and not by börse"):
            Checkpoint.read(note, KEY.verifier)
    with pytest.raises(NotProved, match="its origin is 'other'"):
        Checkpoint.read(KEY.sign(text.replace(KEY.verifier.origin, "other")), KEY.verifier)


@pytest.mark.parametrize(
    ("text", "says"),
    [("", "Expected a verifier key"), (KEY.reveal(), "private key"), (f"x{KEY.verifier}", "mistyped")],
    ids=["empty", "private", "mistyped"],
)
def test_a_faulty_verifier_key_is_named_and_not_repeated(text, says):
    with pytest.raises(BadInput, match=says) as refusal:
        Verifier.read(text)
    assert KEY.reveal()[-20:] not in str(refusal.value) + repr(KEY)
