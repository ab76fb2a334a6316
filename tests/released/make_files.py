"""Writes files.tar.xz with the tool that the argument names, which must be that of version 0.1.0."""

import lzma
import os
import sys
import tarfile
import tempfile
from pathlib import Path

from released import ARCHIVE, MODIFIED, TILED, drape, save_heavy_balls, save_painted_ball, solve_in_tiles


def make_volumes():
    save_painted_ball("ball.npy")
    drape("ball.npy --attributes all --voxel-size 0.2 -o volume/ball.vdb")
    drape("ball.npy --half --voxel-size 0.2 -o volume/half.vdb")


def make_index():
    save_heavy_balls("balls.npy")
    solve_in_tiles("balls.npy", "index/balls.vdb")


def make_plan():
    save_heavy_balls("plan/balls.npy", each=1200, count=2, attributes=300)
    os.utime("plan/balls.npy", ns=(MODIFIED, MODIFIED))
    drape("plan plan/balls.npy", TILED, "-o plan/balls.json -o plan/balls.ply")
    drape("tile plan/balls.json 0")


def anonymous(member):
    member.mtime = member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


def main(tool):
    os.environ["DRAPE_TOOL"] = os.path.abspath(tool)
    makers = {"volume": make_volumes, "index": make_index, "plan": make_plan}
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(ARCHIVE, "w:xz", preset=6 | lzma.PRESET_EXTREME) as tar:
        os.chdir(scratch)
        for folder, make in makers.items():
            Path(folder).mkdir()
            make()
            tar.add(folder, filter=anonymous)


if __name__ == "__main__":
    main(*sys.argv[1:])
