"""`python -m tests.fuzz TARGET SECONDS` runs atheris. An input that fails is saved in findings/TARGET."""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["domain", "infrastructure", "services"]):
    from tests.fuzz.seeds import SEEDS, WORDS
    from tests.fuzz.targets import TARGETS

FINDINGS = Path(__file__).parent / "findings"
CORPUS = Path(__file__).parents[2] / "build/fuzz"  # each run goes on from what the last one reached


def main(target, seconds):
    corpus, findings = CORPUS / target, FINDINGS / target
    for folder in (corpus, findings):
        folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[target]):
        (corpus / f"seed-{number}").write_bytes(seed)
    options = [f"-max_total_time={seconds}", "-timeout=20", "-max_len=2048", f"-artifact_prefix={findings}/"]
    if words := WORDS.get(target):
        escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in words)
        (CORPUS / f"{target}.words").write_text("".join(f'"{word}"\n' for word in escaped))
        options.append(f"-dict={CORPUS / target}.words")
    atheris.Setup(
        [sys.argv[0], *options, "-verbosity=0", "-print_final_stats=1", str(corpus)], TARGETS[target]
    )
    atheris.Fuzz()


if len(sys.argv) != 3 or sys.argv[1] not in TARGETS or not sys.argv[2].isdecimal():
    sys.exit(f"Usage: python -m tests.fuzz {'|'.join(TARGETS)} SECONDS")
main(*sys.argv[1:])
