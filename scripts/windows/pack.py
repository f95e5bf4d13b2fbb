"""Usage: pack.py [--quick]

Gathers what build-windows/ holds into a folder, and makes the zip and the installer of it.
"""
import re
import shutil
import subprocess
import sys
from pathlib import Path

from licences import output_of, write_licences
from manual import write_manual

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build-windows"
TOOLS = "x86_64-w64-mingw32-"
PART_OF_WINDOWS = re.compile(
    r"(?i)(advapi32|kernel32|msvcrt|psapi|shell32|user32|ws2_32|api-ms-win-crt-math-l1-1-0)\.dll")


def library_named(name: str) -> Path:
    compilers_own = Path(output_of(TOOLS + "g++-posix", f"-print-file-name={name}"))
    for path in (BUILD / "libraries/installed/bin" / name, compilers_own):
        if path.is_absolute() and path.exists():
            return path
    sys.exit(f"{name} is needed, but is neither built here nor known as a part of Windows")


def add_binary(source: Path, target: Path) -> None:
    """With every DLL that it needs."""
    subprocess.run([TOOLS + "strip", source, "-o", target], check=True)
    for name in re.findall(r"DLL Name: (\S+)", output_of(TOOLS + "objdump", "-p", target)):
        if not PART_OF_WINDOWS.fullmatch(name) and not (target.parent / name).exists():
            add_binary(library_named(name), target.parent / name)


def gather(folder: Path, quick: bool) -> None:
    folder.mkdir(parents=True)
    add_binary(BUILD / "gcfix.exe", folder / "gcfix.exe")
    add_binary(BUILD / "gcfix_drop.exe", folder / "Drop programs here.exe")
    shutil.copytree(ROOT / "samples", folder / "samples",
                    ignore=shutil.ignore_patterns("generator", "CMakeLists.txt"))
    if quick:
        # The sample must run, and without the CAD module it can only do so without its model.
        (folder / "samples/die/die.step").unlink()
        for job in folder.glob("samples/die/*.toml"):
            job.write_text(re.sub(r"(?m)^model = .*\n", "", job.read_text()))
    else:
        add_binary(BUILD / "gcfix-cad.dll", folder / "gcfix-cad.dll")
    (folder / "README.txt").write_text((ROOT / "packaging/windows/readme.txt").read_text(), newline="\r\n")
    write_manual(ROOT, folder / "manual")
    write_licences(BUILD / "libraries/source", folder / "licences", {"opencascade"} if quick else set())


def make_installer(folder: Path, version: str, output: Path) -> None:
    removals = folder.parent / "removals.nsh"
    with removals.open("w") as lines:
        for path in sorted(folder.rglob("*"), reverse=True):
            name = "\\".join(path.relative_to(folder).parts)
            print("RMDir" if path.is_dir() else "Delete", f'"$INSTDIR\\{name}"', file=lines)
    subprocess.run(["makensis", "-V2", f"-DVERSION={version}", f"-DFILES={folder}", f"-DREMOVALS={removals}",
                    f"-DOUTPUT={output}", ROOT / "packaging/windows/installer.nsi"], check=True)


def main() -> None:
    quick = sys.argv[1:] == ["--quick"]
    version = re.findall(r"CMAKE_PROJECT_VERSION:STATIC=(.*)", (BUILD / "CMakeCache.txt").read_text())[0]
    name = f"gcfix-{version}-windows" + ("-quick" if quick else "")
    folder = BUILD / "packed/gcfix"
    shutil.rmtree(folder.parent, ignore_errors=True)
    gather(folder, quick)
    print(shutil.make_archive(str(BUILD / name), "zip", folder.parent, folder.name))
    installer = BUILD / f"{name}-setup.exe"
    make_installer(folder, version, installer)
    print(installer)


if __name__ == "__main__":
    main()
