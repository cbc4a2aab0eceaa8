import subprocess

import yaml

from tests.reference import ROOT


def test_a_read_only_server_has_somewhere_for_its_temporary_files():
    """Without it the exchange trades, but every report, audit and chart answers 503."""
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for server in (services["writer"], services["standby"], services["reader"]):
        writable = [mount.partition(":")[0] for mount in server.get("tmpfs", [])]
        assert server["read_only"]
        assert server["environment"].get("TMPDIR", "/tmp") in writable


def test_the_stream_has_its_extra_and_nats_is_never_open():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    nats, token = services["nats"], services["nats"]["environment"]["NATS_TOKEN"]
    shell = [*nats["entrypoint"], nats["command"][0].replace("$$", "$")]
    without_a_token = subprocess.run(
        shell, env={"NATS_TOKEN": "", "PATH": "/bin"}, capture_output=True, text=True, timeout=60
    )
    assert "Set NATS_TOKEN" in without_a_token.stderr
    assert nats["profiles"] == services["stream"]["profiles"] == ["stream"]
    assert services["stream"]["environment"] == services["writer"]["environment"] | {
        "LIMITUP_NATS": f"nats://{token}@nats:4222"
    }
    assert all(port.startswith("127.0.0.1:") for port in services["nats"]["ports"])
    assert "[nats]" in (ROOT / "Dockerfile").read_text()
