"""No one else gets in, and nothing outside the folder is read or written."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from benches import BANK, Server
from starlette.responses import Response
from support import ENVIRONMENT

import slopefield
from slopebase.errors import AnalysisError, InputError
from slopefield.workbench.guard import Guard
from slopefield.workbench.worker import Superseded, Worker


@pytest.fixture
def outside(server):
    """A line that would do for the ground, beside the folder."""
    (path := server.folder.parent / "outside.csv").write_text("x,z\n0,5.125\n10,5\n20,0\n35,0\n")
    (server.folder.parent / "outside.toml").write_text(BANK)
    return path


def test_it_listens_on_loopback_alone(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert [tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN] == [("127.0.0.1", server.port)]


@pytest.mark.parametrize(("method", "path"), [("GET", ""), ("GET", "main.js"), ("POST", "api/files")])
def test_each_request_needs_the_token_the_host_and_the_origin(server, method, path):
    def status(prefix=server.prefix, **headers):
        return server.request(method, prefix + path, "{}" if method == "POST" else None, **headers)[0]

    assert (
        status() == status(Origin=f"http://127.0.0.1:{server.port}") == status(Host=f"localhost:{server.port}") == 200
    )
    assert status("/") == status(server.prefix[:-2] + "/") == status("/" + "x" * 32 + "/") == 401
    assert status(Host=f"other.example:{server.port}") == status(Host="127.0.0.1:1") == 403
    assert status(Origin="http://other.example") == status(Origin="null") == status(Origin="http://127.0.0.1:1") == 403


def test_the_ticket_that_starts_a_browser_works_once():
    guard, scope = Guard(Response(), 1, "token", "ticket"), {"path": "/ticket", "headers": [(b"host", b"127.0.0.1:1")]}
    first, second = guard._in_place_of_app(scope), guard._in_place_of_app(scope)
    assert (first.headers["location"], second.status_code) == ("/token/", 401)


def test_what_is_sent_is_limited(server):
    def status(request, **headers):
        return server.request("POST", f"{server.prefix}api/{request}", **headers)[0]

    assert status("save", Content_Length="20000001") == status("dropped", Content_Length="100000001") == 413
    assert status("save", Transfer_Encoding="chunked") == 411


@pytest.mark.parametrize(
    "body", ["", "[]", "{", '{"file": 1}', '{"file": "a.toml", "more": 1}', '{"file": "\\ud800.toml"}']
)
def test_a_bad_request_gets_a_message(server, body):
    status, answer, _ = server.request("POST", f"{server.prefix}api/open", body)
    assert (status, list(json.loads(answer))) == (400, ["error"])


def test_only_the_pages_own_files_are_served(server):
    assert server.request("GET", f"{server.prefix}../server.py")[0] == 404
    assert "default-src 'self'" in server.request("GET", server.prefix)[2]["Content-Security-Policy"]


def test_no_file_outside_the_folder_is_opened_or_saved(server, folder, outside):
    (folder / "link.toml").symlink_to(target := outside.with_suffix(".toml"))
    (folder / "up").symlink_to(outside.parent)
    for file in ("../outside.toml", str(target), f"{folder.name}/link.toml", f"{folder.name}/up/new.toml"):
        assert "is outside" in server.ask("open", file=file)["error"]
        assert "is outside" in server.ask("save", file=file, text="", version=None)["error"]
        assert "is outside" in server.ask("convert", file=file)["error"]
    assert "ends in .toml" in server.ask("save", file="notes.txt", text="", version=None)["error"]
    assert "is outside" in server.ask("realisation", page="a", name="..")["error"]
    assert not [name for name in server.ask("files")["files"] if name.startswith(folder.name)]
    assert (target.read_text(), (outside.parent / "new.toml").exists()) == (BANK, False)


def test_no_file_that_a_model_names_is_read_from_outside(server, folder, outside):
    def faults(text):
        return [fault["message"] for fault in server.ask("read", file=f"{folder.name}/a.toml", text=text)["faults"]]

    def with_ground(name):
        return BANK.replace("[[0, 5], [10, 5], [20, 0], [35, 0]]", json.dumps(name))

    (folder / "inside.csv").write_bytes(outside.read_bytes())
    (folder / "link.csv").symlink_to(outside)
    assert faults(with_ground("inside.csv").replace("A bank", "../../a title")) == []
    texts = [with_ground(name) for name in ("../../outside.csv", "..\\..\\outside.csv", f" {outside}", "link.csv")]
    texts += [BANK + 'measurements = "li*.csv"', BANK + '[earlier.set]\n"section.ground" = "../outside.csv"']
    for text in texts:
        assert "is outside" in faults(text)[0]
        asked = {"file": f"{folder.name}/a.toml", "text": text}
        assert (
            "is outside" in server.ask("analyse", **asked, page="a", what="factor", options={})["faults"][0]["message"]
        )
        assert "is outside" in server.ask("start", **asked, command="bounds", given={})["error"]


def test_no_option_of_a_run_leads_outside(server, folder, outside):
    (folder / "load.toml").write_text('return_levels = "../../outside.csv"')
    for load in ("../outside.csv", 'return_levels = "../outside.csv"', f"{folder.name}/load.toml"):
        assert "is outside" in server.ask("line", command="assess", given={"load": load})["error"]
    assert "is no option" in server.ask("line", command="rfem", given={"out": "../run"})["error"]
    assert "must be one of" in server.ask("line", command="export", given={})["error"]


@pytest.mark.parametrize(
    ("file", "port", "said"),
    [("../a.toml", 0, "is outside"), ("a.stix", 0, "no such file"), ("a.txt", 0, "toml"), (None, 70000, "65535")],
)
def test_a_bad_start_is_refused(tmp_path, monkeypatch, file, port, said):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=said):
        slopefield.edit(file, port=port, no_browser=True)


def test_a_port_that_is_taken_is_refused(server):
    with pytest.raises(InputError, match=f"port = {server.port}"):
        slopefield.edit(port=server.port, no_browser=True)


def test_without_the_extra_it_says_what_to_install():
    code = "import sys; sys.modules['starlette'] = None; from slopefield.cli.main import main; main()"
    ended = subprocess.run([sys.executable, "-c", code, "edit"], capture_output=True, text=True, env=ENVIRONMENT)
    assert (ended.returncode, 'pip install "slopefield[edit]"' in ended.stderr) == (2, True)


@pytest.mark.slow
def test_ctrl_c_ends_it_in_the_middle_of_an_analysis_and_a_run(tmp_path):
    with ThreadPoolExecutor() as threads, Server(tmp_path) as own:
        asked = {"file": "a.toml", "text": slopefield.example("uplift-dyke")}
        own.ask("start", **asked, command="rfem", given={"n": "100000", "workers": "1"})
        answer = threads.submit(own.ask, "analyse", **asked, page="a", what="modes", options={})
        while len(children := psutil.Process(own.process.pid).children()) < 3:
            time.sleep(0.1)
    assert (own.process.returncode, answer.result()) == (130, {"superseded": True})
    assert not [each for each in children if each.is_running()]


@pytest.mark.slow
def test_a_worker_gives_up_what_is_superseded_and_outlives_a_crash():
    worker = Worker(patience=0.0)
    with ThreadPoolExecutor() as threads:
        first = threads.submit(worker.ask, "page", time.sleep, 3600)
        while not worker._busy:
            time.sleep(0.01)
        assert worker.ask("page", abs, -2) == 2
        assert isinstance(first.exception(), Superseded)
    with pytest.raises(AnalysisError, match="ended without an answer"):
        worker.ask("page", os._exit, 1)
    assert worker.ask("page", abs, -3) == 3
    worker.close()
