"""Usage: opencascade_batches.py OPENCASCADE_SRC OUTPUT_FOLDER USER_SOURCE...

Finds the part of OpenCASCADE that the given sources reach through their includes. Links its headers into
OUTPUT_FOLDER/include, writes its sources as batches, and prints what is to be compiled as a CMake list.
Most of its 4,000 sources are short, so compiling them singly is mostly reading the same headers again.
"""
import functools
import re
import sys
from pathlib import Path

MODULES = ("FoundationClasses", "ModelingData", "ModelingAlgorithms", "DataExchange")
MAX_BATCH_LINES = 12000
SOURCES = (".c", ".cpp", ".cxx")
# The bodies of generic classes, and private parts: these are read anew by each source that includes them.
BODIES = (".gxx", ".pxx")
# What acts beyond its source: a macro that may change a header, an open namespace, the system's macros.
LASTING = re.compile(r"#\s*define[^\0]*#\s*include\s*<\w+\.hxx|using\s+namespace"
                     r"|#\s*include\s*<(?!std|string|math|errno|ctype)[\w/]+\.h>")
# These headers leave macros with everyday names, such as min and VOID.
LITTERING = re.compile(r"_f2c\.|_define|_kpresu\.|\.tab\.h|OSD_WNT\.|igesread\.h"
                       r"|Interface_(Statics|Translates)\.")
KEYWORDS = set("bool char class const double enum extern float inline int long namespace short static "
               "struct template typedef typename unsigned using void volatile".split())


def files_by_name(src: Path) -> dict[str, Path]:
    modules = [line.split() for line in (src.parent / "adm/MODULES").read_text().splitlines()]
    toolkits = [toolkit for name, *members in modules if name in MODULES for toolkit in members]
    packages = [name for toolkit in toolkits for name in (src / toolkit / "PACKAGES").read_text().split()]
    return {file.name: file for package in packages for file in sorted((src / package).iterdir())}


@functools.cache
def code_of(file: Path) -> str:
    """Without comments and continued lines."""
    text = file.read_text(encoding="latin1").replace("\\\n", " ")
    return re.sub(r'''(?s)("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')|//[^\n]*|/\*.*?\*/''', r"\1", text)


@functools.cache
def included_by(file: Path) -> list[str]:
    """A generic class gets the headers of its parameters through macros."""
    return re.findall(r'#\s*(?:include|define\s+\w+)\s*[<"]([\w.]+)[>"]', code_of(file))


def reached_sources(files: dict[str, Path], users: list[Path]) -> list[Path]:
    """A header needs the sources of its name, and those of its package that have no header."""
    needs: dict[str, list[str]] = {}
    for file in files.values():
        if file.suffix in SOURCES:
            header = re.sub(r"_\d+$", "", file.stem) + ".hxx"
            needs.setdefault(header if header in files else file.parent.name, []).append(file.name)
    reached: set[str] = set()
    waiting = [name for user in users for name in included_by(user)]
    while waiting:
        name = waiting.pop()
        if name in files and name not in reached:
            reached.add(name)
            waiting += included_by(files[name]) + needs.get(name, []) + needs.get(files[name].parent.name, [])
    return [file for name, file in files.items() if name in reached and file.suffix in SOURCES]


def littered(files: dict[str, Path]) -> set[str]:
    """The files that include a littering header, however indirectly."""
    found = set(filter(LITTERING.search, files))
    while more := {name for name in files.keys() - found if not found.isdisjoint(included_by(files[name]))}:
        found |= more
    return found


def outside_brackets(code: str) -> str | None:
    """What is at namespace scope, and enumerators. None if conditionals leave the brackets unbalanced."""
    kept = []
    hiding: list[bool] = []
    for token in re.findall(r"\b(?:namespace|enum|extern)\b[\w\s]*\{|[(){}]|\w+|[^\w(){}]+", code):
        if token[-1] in "({":
            hiding.append(len(token) == 1)
        elif token in ")}":
            if not hiding:
                return None
            hiding.pop()
        elif not any(hiding):
            kept.append(token)
    return None if hiding else " ".join(kept)


class Batch:
    """Sources of which none mentions a name that another has for itself."""

    def __init__(self, source: Path, files: dict[str, Path], public: set[str]) -> None:
        parts = [source]
        for part in parts:
            parts += {files[name] for name in included_by(part) if name.endswith(BODIES)} - set(parts)
        code = re.sub(r'''"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*\'''', "", "\n".join(map(code_of, parts)))
        macros = sorted(set(re.findall(r"#\s*define\s+(\w+)", code)))
        scope = outside_brackets(re.sub(r"(?m)^\s*#.*", "", code))
        self.text = f'#include "{source}"\n' + "".join(f"#undef {macro}\n" for macro in macros)
        self.lines = code.count("\n")
        self.words = set(re.findall(r"\w+", code))
        self.private = set(re.findall(r"\b[A-Za-z_]\w*", re.sub(r"::\s*~?\s*\w+", "", scope or ""))) - public
        self.closed = scope is None or LASTING.search(code) is not None

    def take(self, other: "Batch") -> bool:
        if (self.closed or other.closed or self.lines + other.lines > MAX_BATCH_LINES
                or self.private & other.words or other.private & self.words):
            return False
        self.text += other.text
        self.lines += other.lines
        self.words |= other.words
        self.private |= other.private
        return True


def main() -> None:
    src, output, *users = map(Path, sys.argv[1:])
    files = files_by_name(src)
    (output / "include").mkdir(parents=True, exist_ok=True)
    for name, file in files.items():
        if file.suffix in (".h", ".hxx", ".lxx", *BODIES) and not (output / "include" / name).is_symlink():
            (output / "include" / name).symlink_to(file)

    public = KEYWORDS | {file.stem for file in files.values() if file.suffix == ".hxx"} | {
        "Handle", "IMPLEMENT_STANDARD_RTTIEXT", "Standard_EXPORT", "Standard_Size", "Standard_ShortReal"}
    sources = reached_sources(files, users)
    compiled = [source for source in sources if source.suffix == ".c"]
    alone = littered(files)
    batches: dict[str, Batch] = {}
    for source in sources:
        if source.suffix != ".c":
            single = Batch(source, files, public)
            single.closed |= source.name in alone
            if not any(batch.take(single) for batch in batches.values()):
                batches[source.stem] = single
    for name, batch in batches.items():
        compiled.append(output / f"{name}.cpp")
        if not compiled[-1].exists() or compiled[-1].read_text() != batch.text:
            compiled[-1].write_text(batch.text)
    print(*compiled, sep=";", end="")


if __name__ == "__main__":
    main()
