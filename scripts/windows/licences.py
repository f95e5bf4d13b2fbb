"""The licences of all that is in the zip for Windows, from Debian's record of each package."""
import re
import shutil
import subprocess
from pathlib import Path

# Debian's source packages that libraries.sh builds.
BUILT = {"opencascade": "libopencascade.dll: Open CASCADE Technology, under the LGPL 2.1 with an exception",
         "libsndfile": "libsndfile.dll: libsndfile, under the LGPL 2.1 or later",
         "onetbb": "libtbb12.dll: oneTBB",
         "fmtlib": "compiled in: {fmt}", "highway": "compiled in: Highway", "pugixml": "compiled in: pugixml"}
# Installed packages that have a part in the programs.
INSTALLED = {"gcc-mingw-w64-base": "libstdc++-6.dll, libgcc_s_seh-1.dll: GCC's runtime, "
                                   "under the GPL 3 with an exception",
             "mingw-w64-common": "libwinpthread-1.dll, and compiled in: mingw-w64's runtime",
             "libboost-dev": "compiled in: Boost", "libcli11-dev": "compiled in: CLI11",
             "libeigen3-dev": "compiled in: Eigen", "libtomlplusplus-dev": "compiled in: toml++",
             "libutfcpp-dev": "compiled in: UTF8-CPP", "nlohmann-json3-dev": "compiled in: nlohmann/json",
             "libjs-three": "in each report: three.js", "libjs-dygraphs": "in each report: dygraphs",
             "nsis-common": "the installer: NSIS"}
PREFACE = """These libraries are part of gcfix for Windows. Each has a file here with its authors and its
licence; where that names /usr/share/common-licenses, the text is in the folder "common".

Their sources are Debian's, unchanged, in the versions below; `apt-get source` fetches them. Whoever
passes this zip on must also offer the sources of the DLLs under the LGPL and the GPL. You may replace those
DLLs with your own builds; scripts/build-windows.sh in gcfix's sources shows how they were made.

"""


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


def copyright_of(package: str) -> Path:
    """A package without a version in its name may only point to the one that has the files."""
    return max(Path("/usr/share/doc").glob(package.replace("boost-", "boost*-") + "/copyright"),
               key=lambda file: file.stat().st_size)


def write_licences(sources: Path, folder: Path, left_out: set[str]) -> None:
    entries = [(name, use, sources / name / "debian/copyright",
                output_of("dpkg-parsechangelog", "-l", sources / name / "debian/changelog", "-S", "Version"))
               for name, use in BUILT.items() if name not in left_out]
    entries += [(name, use, copyright_of(name), output_of("dpkg-query", "-W", "-f", "${Version}", name))
                for name, use in INSTALLED.items()]
    (folder / "common").mkdir(parents=True)
    for name, _, file, _ in entries:
        shutil.copy(file, folder / f"{name}.txt")
        for common in re.findall(r"common-licenses/([\w.-]*\w)", file.read_text(errors="replace")):
            if (text := Path("/usr/share/common-licenses", common)).exists():
                shutil.copy(text, folder / "common" / f"{common}.txt")
    index = "".join(f"{name} {version}\n    {use}\n" for name, use, _, version in entries)
    (folder / "README.txt").write_text(PREFACE + index, newline="\r\n")
