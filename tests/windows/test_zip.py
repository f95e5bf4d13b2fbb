"""The zip, unpacked and used under Wine. scripts/check-windows.sh builds it, and readies Wine."""
import csv
import math
import os
import pty
import re
import shutil
import subprocess
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
LINUX = Path(os.environ.get("GCFIX_LINUX", SOURCE / "build/gcfix"))
CORPUS = Path(os.environ.get("GCFIX_SHARED", SOURCE.parent / "shared")) / "corpus"
PREFIX = Path(os.environ["WINEPREFIX"])
QUICK = bool(os.environ.get("GCFIX_QUICK"))
DROP = "Drop programs here.exe"
AS_IT_IS = ("--strategy", "none", "--keep-feeds")
PROGRAM = b"(T1 D=6 CR=3)\r\nG21 G90 T1 M6\nS8000 M3\r\nG0 X0 Y0 Z5\r\nG1 Z-1 F500\r\nX20\r\nG0 Z5\r\nM30\r\n"


def run(*command: str | Path, status: int = 0, cwd: Path | None = None, **environment: str) -> str:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=600, cwd=cwd,
                          env={**os.environ, "GCFIX_SHOP": "none", **environment})
    said = (done.stdout + done.stderr).decode()
    assert done.returncode == status, said
    return said


def on_windows(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def soon(happened: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + 30
    while not happened() and time.monotonic() < deadline:
        time.sleep(0.1)
    return happened()


def built(ending: str) -> Path:
    files = SOURCE.glob(f"build-windows/gcfix-*-windows{'-quick' if QUICK else ''}{ending}")
    return max(files, key=os.path.getmtime)


@pytest.fixture(scope="module")
def home(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("zip") / "Мои программы"
    zipfile.ZipFile(built(".zip")).extractall(folder)
    return folder / "gcfix"


@pytest.fixture
def die(home: Path, tmp_path: Path) -> Path:
    return Path(shutil.copytree(home / "samples/die", tmp_path / "Штамп № 5 & 100% готов"))


@pytest.fixture
def opened(tmp_path: Path) -> Path:
    """In place of a browser, a command that copies the page to here."""
    copy = tmp_path / "opened.html"
    run("wine", "reg", "add", r"HKCR\.html", "/ve", "/d", "gcfix.test", "/f")
    run("wine", "reg", "add", r"HKCR\gcfix.test\shell\open\command", "/ve", "/f", "/d",
        f'xcopy /y "%1" "{on_windows(copy)}"')
    copy.touch()
    return copy


def assert_within_a_micrometre(program: Path, reference: Path) -> None:
    ours, theirs = (list(csv.DictReader(re.findall(r"(?m)^(?:line|\d+),.*", run(LINUX, "moves", file))))
                    for file in (program, reference))
    assert len(ours) == len(theirs) > 100
    for one, other in zip(ours, theirs):
        assert math.dist(*([float(move[axis]) for axis in "xyz"] for move in (one, other))) <= 0.001 + 1e-9
        for key in ("kind", "feed", "rpm"):
            assert one[key] == other[key]


@pytest.mark.parametrize("name", ["finish.nc", "rough.nc"])
def test_the_sample_comes_out_as_on_linux(home: Path, die: Path, name: str) -> None:
    assert QUICK or 'model = "die.step"' in (die / name).with_suffix(".toml").read_text()
    run("wine", home / "gcfix.exe", on_windows(die / name), on_windows(die / "готово 1.nc"))
    run(LINUX, die / name, die / "linux.nc")
    assert (die / "linux.nc").read_bytes() != (die / name).read_bytes()
    assert_within_a_micrometre(die / "готово 1.nc", die / "linux.nc")


@pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is not at hand")
def test_the_corpus_comes_back_byte_for_byte(home: Path, tmp_path: Path) -> None:
    programs = [file for file in CORPUS.glob("*/*")
                if file.parent.name not in ("models", "lathe") and file.suffix != ".step"]
    assert len(programs) > 20
    for program in programs:
        run("wine", home / "gcfix.exe", on_windows(program), "out.nc", *AS_IT_IS, cwd=tmp_path)
        assert (tmp_path / "out.nc").read_bytes() == program.read_bytes(), program


def test_standard_output_is_not_translated(home: Path, die: Path) -> None:
    expected = run(LINUX, "moves", "rough.nc", cwd=die)
    assert run("wine", home / "gcfix.exe", "moves", "rough.nc", cwd=die) == expected


def test_a_folder_on_a_share_with_a_long_path(home: Path, die: Path) -> None:
    share = PREFIX / "dosdevices/unc/server/dies"
    share.parent.mkdir(parents=True, exist_ok=True)
    share.unlink(missing_ok=True)
    share.symlink_to(die.parent)
    deep = die.parent / ("a" * 150) / ("b" * 150)
    shutil.copytree(die, deep)
    (deep / "finish.nc").unlink()
    (deep / "semi.nc").rename(deep / "semi получистовая")
    folder = "\\\\server\\dies\\" + "a" * 150 + "\\" + "b" * 150
    assert "would replace" in run("wine", home / "gcfix.exe", folder, folder.upper() + "\\", status=1)
    assert "semi получистовая" in run("wine", home / "gcfix.exe", folder, folder + r"\new\out")
    run(LINUX, deep, deep / "linux")
    assert_within_a_micrometre(deep / "new/out/rough.nc", deep / "linux/rough.nc")


@pytest.mark.skipif(QUICK or not CORPUS.is_dir(), reason="needs the CAD module and the corpus")
def test_an_iges_model_with_a_long_path(home: Path, die: Path) -> None:
    """It is the one kind of file that OpenCASCADE opens itself."""
    model = die / ("м" * 100) / ("m" * 200 + ".igs")
    model.parent.mkdir()
    shutil.copy(CORPUS / "models/fsu_demo_object.igs", model)
    (die / "a.nc").write_bytes(PROGRAM)
    run("wine", home / "gcfix.exe", "check", "a.nc", "--model", on_windows(model), cwd=die)


def test_a_file_that_is_held_open_is_left_as_it_was(home: Path, tmp_path: Path) -> None:
    (tmp_path / "in.nc").write_bytes(PROGRAM)
    output = tmp_path / "out.nc"
    with subprocess.Popen(["wine", "cmd", "/c", "pause>out.nc"], stdin=subprocess.PIPE, cwd=tmp_path):
        assert soon(lambda: output.exists() and output.stat().st_size > 0)
        held = output.read_bytes()
        said = run("wine", home / "gcfix.exe", "in.nc", "out.nc", status=1, cwd=tmp_path)
        assert "out.nc: the file is open in another program" in said
        assert output.read_bytes() == held
    run("wine", home / "gcfix.exe", "in.nc", "out.nc", *AS_IT_IS, cwd=tmp_path)
    assert output.read_bytes() == PROGRAM
    assert sorted(os.listdir(tmp_path)) == ["in.nc", "out.nc"]


def test_the_console_shows_micrometres_and_the_progress_bar(home: Path, die: Path) -> None:
    """Wine makes a Windows console of a terminal."""
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen(["wine", home / "gcfix.exe", "check", "finish.nc"], cwd=die,
                          stdin=terminal, stdout=terminal, stderr=terminal):
        os.close(terminal)
        with suppress(OSError):  # The end of a terminal's output is an error.
            while part := os.read(screen, 4096):
                shown += part
    os.close(screen)
    text = re.sub(r"\x1b\[[?\d;]*\w| ", "", shown.decode())
    assert "±10µm" in text
    assert re.search(r"\[#+\.+\]", text)


def test_a_dropped_program_is_corrected_and_its_report_opens(home: Path, die: Path, opened: Path) -> None:
    run("wine", home / DROP, on_windows(die / "rough.nc"))
    run(LINUX, die / "rough.nc", die / "linux.nc")
    assert_within_a_micrometre(die / "corrected/rough.nc", die / "linux.nc")
    assert soon(lambda: opened.read_bytes() == (die / "corrected/rough.nc.html").read_bytes())


def test_a_dropped_folder_is_corrected_and_its_report_opens(home: Path, die: Path, opened: Path) -> None:
    run("wine", home / DROP, on_windows(die))
    run(LINUX, die, die / "linux")
    assert_within_a_micrometre(die / "corrected/finish.nc", die / "linux/finish.nc")
    assert soon(lambda: opened.read_bytes() == (die / "corrected/report.html").read_bytes())


def test_a_refused_drop_warns_of_an_older_result(home: Path, die: Path, opened: Path) -> None:
    (die / "rough.toml").write_text("no job")
    assert "NOT CORRECTED" in run("wine", home / DROP, on_windows(die / "rough.nc"), status=1)
    assert not (die / "corrected").exists()
    (die / "corrected").mkdir()
    for name in ("rough.nc", "rough.nc.html"):
        (die / "corrected" / name).write_text("older")
    assert "Do not use" in run("wine", home / DROP, on_windows(die / "rough.nc"), status=1)
    assert opened.read_bytes() == b""


def test_the_addon_goes_into_freecads_folders(home: Path) -> None:
    [roaming] = PREFIX.glob("drive_c/users/*/AppData/Roaming")
    shutil.rmtree(roaming / "FreeCAD", ignore_errors=True)
    (roaming / "FreeCAD/v1-1").mkdir(parents=True)
    addons = [roaming / "FreeCAD/Mod/gcfix", roaming / "FreeCAD/v1-1/Mod/gcfix"]
    for _ in ("install", "upgrade"):
        run("wine", home / "gcfix.exe", "freecad-install")
    for addon in addons:
        assert (addon / "executable.txt").read_text() == on_windows(home / "gcfix.exe")
        script = "gcfix_addon/executable.py"
        assert (addon / script).read_bytes() == (SOURCE / "plugin/freecad" / script).read_bytes()
    run("wine", home / "gcfix.exe", "freecad-install", "--remove")
    assert not any(addon.exists() for addon in addons)


def test_the_manual_and_the_licences_are_whole(home: Path) -> None:
    pages = list(home.glob("manual/**/*.html"))
    assert len(pages) > 20
    for page in pages:
        for file, anchor in re.findall(r'(?:href|src)="([^":#]*)#?([^":]*)"', page.read_text()):
            target = page.parent / (file or page.name)
            assert target.exists(), page
            assert not anchor or f'id="{anchor}"' in target.read_text(), page
    index = (home / "licences/README.txt").read_text()
    assert [dll.name for dll in home.glob("lib*.dll") if dll.name not in index] == []
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in (home / "licences/common/LGPL-2.1.txt").read_text()


def test_the_installer_removes_only_what_it_brought(tmp_path: Path) -> None:
    (tmp_path / "mine.nc").touch()
    run("wine", built("-setup.exe"), "/S", f"/D={on_windows(tmp_path)}")
    assert run("wine", tmp_path / "gcfix.exe", "--version") == run(LINUX, "--version")
    [shortcut] = PREFIX.glob("drive_c/users/*/**/SendTo/gcfix.lnk")
    run("wine", tmp_path / "uninstall.exe", "/S")
    assert soon(lambda: os.listdir(tmp_path) == ["mine.nc"] and not shortcut.exists())
