"""`make release-check`: installs the last commit as users would, and runs it from outside the checkout.

As root it also tries everything as nobody, so give it a Python that anyone may run:
`make release-check PYTHON=/usr/bin/python3`.
"""

import json
import os
import pwd
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import Request, urlopen

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = {
    name: value for name, value in os.environ.items() if not name.startswith(("LIMITUP_", "PG", "PYTHON"))
}
USERS = ["root", "nobody"] if os.geteuid() == 0 else [pwd.getpwuid(os.geteuid()).pw_name]


def main(python):
    with TemporaryDirectory(prefix="limitup-release-") as name:
        scratch = Path(name)
        scratch.chmod(0o755)
        programs = {"wheel": _from_wheel(python, scratch), "git": _install(python, scratch / "git", _url())}
        with _system_postgres(scratch) as dsn:
            for source, program in programs.items():
                print(f"From {source}: {_run(program, '--version').strip()}", flush=True)
                for user in USERS:
                    home = _folder(scratch / f"{source}-{user}", user)
                    _try(program, user, home)
                    _try(program, user, home, "--dsn", dsn, "--schema", f"{source}_{user}")
                    _try(program, user, home, "--postgres-bin", _system_bin(), "--data", "system")
                    print(f"  as {user}: all works, embedded, with --dsn and with --postgres-bin", flush=True)


def _url():
    return f"git+{ROOT.as_uri()}"


def _from_wheel(python, scratch):
    _run(python, "-m", "venv", scratch / "builder")
    _run(scratch / "builder/bin/pip", "wheel", "--no-deps", "--wheel-dir", scratch / "dist", _url())
    return _install(python, scratch / "wheel", *(scratch / "dist").glob("*.whl"))


def _install(python, environment, source):
    _run(python, "-m", "venv", environment)
    _run(environment / "bin/pip", "install", source)
    return environment / "bin/limitup"


def _try(program, user, home, *where):
    there = {"cwd": home, **_as(user)}
    example = shutil.copy(ROOT / "examples/first-trades.jsonl", home)
    events = _run(program, "run", example, "--format", "jsonl", *where, **there)
    assert '"type":"trade"' in events
    assert _run(program, "events", "--format", "jsonl", *where, **there) == events
    _run(program, "verify", *where, **there)
    demo = [program, "serve", "--demo", "--port", "0", *where[:-1], *(f"{name}_demo" for name in where[-1:])]
    with subprocess.Popen(demo, stdout=subprocess.PIPE, text=True, env=ENVIRONMENT, **there) as server:
        try:
            link = next(word for line in server.stdout for word in line.split() if "/#secret=" in word)
            address, _, secret = link.partition("/#secret=")
            assert b"<title>" in _get(f"{address}/", secret)
            assert json.loads(_get(f"{address}/v1/trades", secret))["items"]
            assert json.loads(_get(f"{address}/v1/audit/verify", secret))["type"] == "verified"
        finally:
            server.send_signal(signal.SIGTERM)
            server.communicate()
    assert server.returncode == 0


def _get(url, secret):
    with urlopen(Request(url, headers={"Authorization": f"Bearer {secret}"}), timeout=60) as response:
        return response.read()


def _system_bin():
    found = [shutil.which("pg_ctl"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), reverse=True)]
    control = next(filter(None, found), None) or sys.exit("This needs the system's Postgres: no pg_ctl found")
    return Path(control).resolve().parent


@contextmanager
def _system_postgres(scratch):
    """A cluster of its own, made with the system's programs, that listens only on a socket in `scratch`."""
    control = _system_bin() / "pg_ctl"
    folder = _folder(scratch / "system", USERS[-1])
    owner = {"cwd": folder, **_as(USERS[-1])}
    _run(control, "init", "-D", "data", "-o", "--username=limitup --auth=trust --encoding=UTF8", **owner)
    _run(control, "start", "-D", "data", "-l", "log", "-o", f"-c listen_addresses= -k {folder}", **owner)
    try:
        print(_run(control, "--version").strip())
        yield f"postgresql://limitup@/postgres?host={folder}"
    finally:
        _run(control, "stop", "-D", "data", **owner)


def _folder(path, user):
    path.mkdir()
    shutil.chown(path, user)
    return path


def _as(user):
    account = pwd.getpwnam(user)
    is_me = account.pw_uid == os.geteuid()
    return {} if is_me else {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}


def _run(*command, **how):
    result = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, **how)
    if result.returncode:
        sys.exit(f"{' '.join(map(str, command))} exited {result.returncode}:\n{result.stdout}{result.stderr}")
    return result.stdout


if __name__ == "__main__":
    main(sys.executable)
