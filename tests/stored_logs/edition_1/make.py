"""How the files in this folder were made: `python -m tests.stored_logs.edition_1.make LIMITUP`.

LIMITUP is the command of the version 63b6ad5. No later version can make them.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.stored_logs.edition_1.cases import CASES, LONG_CASES
from tests.support.flow import jsonl

HERE = Path(__file__).parent


def main(program):
    with TemporaryDirectory() as folder:

        def limitup(schema, *words, commands=()):
            command = [program, *words, f"--data={folder}/data", f"--schema={schema}"]
            given = jsonl(commands).encode()
            return subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout

        for name, (rulebook, commands) in CASES.items():
            limitup(name, "run", "-", "--format=jsonl", f"--rulebook={rulebook}", commands=commands)
            limitup(name, "export", HERE / f"{name}.jsonl.gz")
        heads = {}
        for name, commands in LONG_CASES.items():
            limitup(name, "restore", HERE / "corn.jsonl.gz")
            limitup(name, "run", "-", "--format=jsonl", commands=commands())
            heads[name] = json.loads(limitup(name, "verify", "--format=jsonl"))["head"]
    (HERE / "heads.json").write_text(json.dumps(heads, indent=2) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
