"""Drape as a part of another project's build. These only configure it: the compile is the same as its own."""

import json
import shutil

import pytest

from projects import CMAKE, SOURCE, configure_consumer, run

NOT_FOR_THE_LIBRARY = ["CLI11", "GTest", "Python", "benchmark", "pybind11"]


def repository(folder):
    """The URL of a new repository with only the library's folders, as they are now, committed or not."""
    for name in ("cmake", "include", "src"):
        shutil.copytree(SOURCE / name, folder / name)
    shutil.copy(SOURCE / "CMakeLists.txt", folder)
    for command in (["init", "--initial-branch=main"], ["add", "."], ["commit", "--message=Add the library"]):
        run("git", "-c", "user.name=test", "-c", "user.email=", *command, cwd=folder, GIT_CONFIG_GLOBAL="/dev/null")
    return folder.as_uri()


@pytest.mark.parametrize("way", ["URL", "FOLDER"])
def test_only_the_library_comes_along_and_no_setting_leaks(tmp_path, way):
    main = tmp_path / "main.cpp"
    main.touch()
    place = repository(tmp_path / "drape") if way == "URL" else SOURCE
    configure_consumer(tmp_path / "build", [main], without=NOT_FOR_THE_LIBRARY, **{way: place})

    [compiled] = json.loads((tmp_path / "build" / "compile_commands.json").read_text())
    flags = compiled["command"].split()
    assert not [flag for flag in flags if flag.startswith(("-W", "-f", "-O", "-DDRAPE", "-DHWY", "-DFMT"))]
    assert [flag.rpartition("/")[2] for flag in flags if flag.startswith("-I")] == ["include"]

    run(CMAKE, "--install", tmp_path / "build", "--prefix", tmp_path / "prefix")
    assert not (tmp_path / "prefix").exists()
