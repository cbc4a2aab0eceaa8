import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.command import PATIENCE
from tests.support.live import HOST


def test_published_routes_and_schemas_keep_their_names_and_no_other_names_a_module(shared):
    document = shared.anyone.get("/schema/openapi.json")
    schemas = set(document["components"]["schemas"])
    routes = {f"{method.upper()} {path}" for path, methods in document["paths"].items() for method in methods}
    published = set(Path(__file__).with_name("published_names.txt").read_text().splitlines())
    assert published - routes - schemas == set()
    assert [name for name in schemas - published if re.search("domain|services|infrastructure", name)] == []
    assert set(re.findall(r'#/components/schemas/([^"]+)', json.dumps(document))) <= schemas
    assert "signatures" in document["components"]["schemas"]["Crush"]["properties"]


# Each request to an auditing route starts a process.
@pytest.mark.parametrize(("audits", "examples"), [("exclude", 20), ("include", 2)])
def test_schemathesis_finds_no_server_error_and_no_undocumented_answer(server, tmp_path, audits, examples):
    # One that is beyond the log gets 503 on purpose, after a wait.
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.min_seq" = 0\n')
    ran = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            *("run", f"http://{HOST}:{server.port}/schema/openapi.json"),
            *("--header", f"Authorization: Bearer {server.operator.secret}"),
            "--checks=not_a_server_error,status_code_conformance,response_schema_conformance",
            *(
                "--phases=fuzzing",
                "--seed=1",
                f"--request-timeout={PATIENCE}",  # an audit's process gives way on a busy machine
                f"--max-examples={examples}",
                f"--{audits}-path-regex=^/v1/(audit|reports|filing|.*/chart)",
                "--suppress-health-check=all",
                "--no-color",
            ),
        ],
        cwd=tmp_path,
        env=os.environ | {"no_proxy": HOST},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stdout
    assert re.search(r"Tested: [1-9]\d", ran.stdout)
