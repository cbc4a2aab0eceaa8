"""A day's files, their manifest, and its signature."""

import json
import shutil
from hashlib import sha256

from infrastructure.proofs.key_file import create_key
from services.queries.reports.catalogue import REPORTS
from tests.reports.logs import MON, TUE, WEEK, Stored, at, deal, opened


def test_a_bundle_has_every_report_and_says_why_it_has_no_record(cli, week, tmp_path):
    folder = tmp_path / "files" / TUE
    outcome = cli("report", "bundle", "--date", TUE, "--out", folder, week.database)
    assert outcome.ok == ""
    assert "large-traders.dat is left out" in outcome.err
    manifest = json.loads((folder / "manifest.json").read_text())
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "manifest.json"}
    assert files.keys() == {"trades.xml", "large-traders.xml", *(f"{name}.csv" for name in REPORTS)}
    hashes = {name: sha256(content).hexdigest() for name, content in files.items()}
    assert {entry["name"]: entry["sha256"] for entry in manifest["files"]} == hashes
    assert files["trades.csv"].decode() == week.text("trades", TUE, form="csv")
    assert manifest["head_hash"] == json.loads(week.text("trades", TUE))["head_hash"]
    assert "FUND does not fit" in manifest["left_out"]["large-traders.dat"]
    assert f"{len(files)} files for {TUE}" in cli("check-bundle", folder).ok
    assert "give the bundle's folder" in cli("check-bundle", folder / "manifest.json").err

    again = cli("report", "bundle", "--date", MON, "--out", folder, week.database)
    assert (again.code, "is not empty" in again.err) == (2, True)
    assert cli("check-bundle", folder).ok


def test_a_signed_bundle_shows_any_change(cli, log, tmp_path):
    log.run(*opened(f"{MON} 10:00", "A", "B", ZSN07="840"), *deal("n", 150, "ZSN07", "840"))
    log.run({"type": "set_reporting_code", "kind": "exchange", "code": "01"}, at(f"{TUE} 10:00"))
    verifier, other = (create_key(tmp_path / name, "x.example").verifier for name in ("key", "other"))
    signed, copy = tmp_path / "signed", tmp_path / "copy"
    assert (
        cli("report", "bundle", "--date", MON, "--out", signed, "--key", tmp_path / "key", log.database).code
        == 0
    )
    assert (signed / "large-traders.dat").read_text().startswith("RPA  ")
    assert verifier.open((signed / "checkpoint").read_text()).startswith("x.example\n")
    assert "signed by x.example" in cli("check-bundle", signed, "--verifier", verifier).ok
    assert cli("check-bundle", signed, "--verifier", other).code == 1

    def forge(*names):
        old, new = (sha256(text).hexdigest() for text in ((copy / "daily.csv").read_bytes(), b""))
        (copy / "daily.csv").write_bytes(b"")
        for name in names:
            (copy / name).write_text((copy / name).read_text().replace(old, new))

    for change, message in (
        (forge, "'daily.csv' has been changed"),
        (lambda: forge("manifest.json"), "not the manifest that was signed"),
        (lambda: forge("manifest.json", "manifest.signed"), "does not match the text"),
        ((copy / "trades.xml").unlink, "'trades.xml' is missing"),
        ((copy / "more.csv").touch, "'more.csv' is not in the manifest"),
        ((copy / "manifest.signed").unlink, "is not signed"),
    ):
        shutil.copytree(signed, copy)
        change()
        outcome = cli("check-bundle", copy, "--verifier", verifier)
        assert (outcome.code, outcome.out, message in outcome.err) == (1, "", True), outcome.err
        shutil.rmtree(copy)


def test_a_log_that_disagrees_with_what_the_key_has_signed_leaves_no_bundle(cli, log, new_database, tmp_path):
    create_key(key := tmp_path / "key", "x.example")
    assert (
        cli("report", "bundle", "--out", tmp_path / "first", "--key", key, log.run(*WEEK[:5]).database).code
        == 0
    )
    forked = Stored(new_database()).run(*WEEK[:4], WEEK[0])
    outcome = cli("report", "bundle", "--out", tmp_path / "new" / "second", "--key", key, forked.database)
    assert (outcome.code, "Refusing to sign" in outcome.err) == (1, True)
    assert not (tmp_path / "new").exists()
