"""The examples of the README and the manual, as programs.

An example may use `points`, the cloud in scan.ply, and may read scan.ply and scan.laz. Those in C++ are statements,
which share the headers that their page includes. Those in Python run in their page's order, as one script.
"""

import re
import struct

import numpy as np

from projects import SOURCE

CPP_PAGE = """\
#include <drape/io.h>
#include <iostream>
{includes}
static void paint(const std::vector<drape::Point>&, const std::vector<float>&) {{}}
void page_{number}() {{
  const std::vector<drape::Point> points = drape::read_cloud("scan.ply").points;
{examples}
}}
"""

PYTHON_START = "import numpy\npoints = numpy.load('scan.npy')\ndel numpy\n"


def pages(language):
    """The examples in a language, for each page that has some. Those for Blender or Houdini need their host."""
    found = {}
    for page in [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))]:
        blocks = re.findall(f"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
        if blocks := [block for block in blocks if not re.search(r"\b(bpy|hou)\b", block)]:
            found[page.name] = blocks
    assert "README.md" in found and "library.md" in found
    return found


def write_cpp(folder):
    """Writes a program that runs every example, and gives its sources."""
    include = re.compile("^#include.*$", re.MULTILINE)
    texts = {}
    for number, (name, blocks) in enumerate(pages("cpp").items()):
        examples = "\n".join("{\n" + include.sub("", block) + "}" for block in blocks)
        includes = "\n".join(include.findall("".join(blocks)))
        texts[folder / f"{name}.cpp"] = CPP_PAGE.format(includes=includes, number=number, examples=examples)
    calls = "".join(f"  void page_{number}();\n  page_{number}();\n" for number in range(len(texts)))
    texts[folder / "main.cpp"] = "int main() {\n" + calls + "}\n"
    for path, text in texts.items():
        path.write_text(text)
    return list(texts)


def python_scripts():
    return [PYTHON_START + "\n".join(blocks) for blocks in pages("python").values()]


def write_scans(points, folder):
    """The cloud as PLY with colours, as NumPy's format, and as LAS 1.2, which needs no PDAL whatever its name."""
    np.save(folder / "scan.npy", points)

    fields = [f"property double {axis}" for axis in "xyz"] + [f"property uchar {c}" for c in ("red", "green", "blue")]
    header = "\n".join(["ply", "format ascii 1.0", f"element vertex {len(points)}", *fields, "end_header"])
    rows = np.hstack([points, np.full(points.shape, 200)])
    np.savetxt(folder / "scan.ply", rows, "%.17g", header=header, comments="")

    scale = 1e-6
    bounds = np.column_stack([points.max(axis=0), points.min(axis=0)]).ravel()
    las = struct.pack("<4s20x2B68x", b"LASF", 1, 2)
    las += struct.pack("<HIIBHI20x", 227, 227, 0, 0, 20, len(points))  # Header size, offset, records, format, stride.
    las += struct.pack("<3d24x6d", scale, scale, scale, *bounds)
    records = np.hstack([np.round(points / scale), np.zeros((len(points), 2))]).astype("<i4")
    (folder / "scan.laz").write_bytes(las + records.tobytes())
