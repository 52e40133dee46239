"""Bundles, chunks and remote files: every input is accounted for."""

import shutil
import tarfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qs, unquote, urlsplit

import pytest

from ashradar.operate.ingest import inbox


@pytest.mark.parametrize("command", ["run", "ingest"])
def test_a_bundle_of_several_volumes_gives_them_all(desk, reference, command):
    (desk.root / "picture.png").write_bytes(b"\x89PNG\r\n")
    (desk.root / "cut.h5").write_bytes(desk.story[0].read_bytes()[:5000])
    with tarfile.open(desk.inbox / "day.tar", "w") as bundle:
        for path in (
            *desk.story[:2],
            *desk.story[3:],
            desk.root / "picture.png",
            desk.root / "cut.h5",
        ):
            bundle.add(path, path.name)
    desk.age(desk.inbox / "day.tar")
    done = desk(command, status=1)
    assert [done.stderr.count(name) for name in ("picture.png", "day.tar:cut.h5")] == [1, 1]
    assert command == "ingest" or done.stdout.endswith("7 done, 0 skipped, 1 failed, 1 ignored\n")
    desk.deliver(2)  # its successors are made again, out of the bundle
    desk(command, status=int(command == "run"))
    assert desk.series() == reference.series()
    assert desk.status(status=1)["failed"] == 1


def test_files_and_volumes_both_add_up_and_a_volume_fails_in_one_line(desk):
    volume = desk.volume(desk.start)
    for number, sweep in enumerate(volume.sweeps):
        began = sweep.time.min().astype("datetime64[s]").item().replace(tzinfo=desk.start.tzinfo)
        desk.put(f"sweep{number}.h5", replace(volume, time=began, sweeps=(sweep,)))
    desk.put("notes.txt", b"text")
    assert desk("run", status=1).stdout.splitlines()[-2:] == [
        "Of 7 files: 6 done, 1 failed. Counted as volumes:",
        "1 done, 0 skipped, 1 failed",
    ]
    refused = desk("run", "--max-grid-cells", 10, "--force", status=1)
    assert len(refused.stderr.splitlines()) == 2
    assert refused.stdout.startswith("Of 7 files: 7 failed.")


def test_ingest_waits_for_the_last_chunk_but_not_for_ever(desk, faults, monkeypatch):
    *most, last = sorted(path for path in (faults / "nexrad_chunks").rglob("*-[SIE]"))
    for path in most:
        desk.put(path.name, path.read_bytes(), age_s=100)
    assert desk("ingest").stderr == ""
    assert desk.status(status=1)["backlog"] == len(most)
    gave_up = desk.twin()
    shutil.copytree(desk.out, gave_up.out)
    with monkeypatch.context() as patch:
        patch.setattr(inbox, "LAST_CHUNK_WITHIN_S", 50)
        assert gave_up("ingest", status=1).stderr.count("last chunk") == 1
    desk.put(last.name, last.read_bytes(), age_s=100)
    desk("ingest")
    assert len(desk.series()) == 1


def bucket_of(objects):
    """As much of S3 as listing and reading need."""

    class Bucket(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            key, query = (
                unquote(address.path).removeprefix("/scans").lstrip("/"),
                parse_qs(address.query),
            )
            status, body = (200, objects[key]) if key in objects else (404, b"")
            if "list-type" in query:
                entries = "".join(
                    f"<Contents><Key>{name}</Key><Size>{len(data)}</Size><ETag>1</ETag>"
                    "<LastModified>2024-03-02T01:00:00.000Z</LastModified></Contents>"
                    for name, data in objects.items()
                    if name.startswith(query.get("prefix", [""])[0])
                )
                status, body = 200, f"<ListBucketResult>{entries}</ListBucketResult>".encode()
            elif span := self.headers["Range"]:
                first, last = map(int, span.removeprefix("bytes=").split("-"))
                status, body = 206, body[first : last + 1]
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body if self.command == "GET" else b"")

        do_HEAD = do_GET

    return Bucket


def test_an_archive_on_s3_gives_the_same_files(desk, reference, serve, monkeypatch):
    pytest.importorskip("s3fs")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    objects = {f"2024/a day/{path.name}": path.read_bytes() for path in desk.story}
    host = serve(bucket_of(objects | {"2024/notes.txt": b"text", "2025/other.txt": b"text"}))
    options = ("--storage-option", "anon=true", "--storage-option", f"endpoint_url=http://{host}")
    desk.inbox = "s3://scans/2024"
    first = desk("run", *options, status=1, cwd=desk.root)
    assert first.stderr.startswith("s3://scans/2024/notes.txt: not a radar scan")
    assert desk.results() == reference.results()
    desk.inbox = "s3://scans/2024/*/*.h5"
    assert desk("run", *options, cwd=desk.root).stdout.endswith("0 done, 8 skipped, 0 failed\n")
