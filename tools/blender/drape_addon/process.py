"""The tool as a child process. It shows its progress only on a terminal, so it gets one."""

import errno
import os
import pty
import re
import select
import subprocess

PROGRESS = re.compile(r" *(\d+)% \[[#.]+\] (.*)")


class ToolError(Exception):
    """A job that cannot start."""


class Run:
    def __init__(self, command: list[str], frames: int = 0) -> None:
        self.fraction = 0.0
        self.stage = ""
        self.warnings: list[str] = []
        self.failure = ""  #: Its cause, once the tool has failed.
        self._frames = max(frames, 1)
        self._frames_started = 0
        self._errors: list[str] = []
        self._unread = b""
        self._terminal, theirs = pty.openpty()
        try:
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=theirs, stderr=theirs)
        except OSError as error:
            os.close(self._terminal)
            raise ToolError(f"cannot run {command[0]}: {error.strerror}; name it in the preferences") from error
        finally:
            os.close(theirs)

    def poll(self, seconds: float = 0) -> bool:
        """Takes in what the tool has printed, waiting so long for it, and tells whether the tool still runs."""
        while self._process.returncode is None and select.select([self._terminal], [], [], seconds)[0]:
            try:
                printed = os.read(self._terminal, 4096)
            except OSError as error:
                if error.errno != errno.EIO:  # Linux's end of a terminal.
                    raise
                printed = b""
            if not printed:
                self._end()
            *lines, self._unread = re.split(rb"[\r\n]", self._unread + printed)
            # The bar has no end of line.
            for line in lines + ([self._unread] if b"% [" in self._unread[:7] else []):
                self._take(line.decode(errors="replace").rstrip())
            seconds = 0
        return self._process.returncode is None

    def cancel(self) -> None:
        """Ends the tool, which removes its temporary files."""
        self._process.terminate()
        while self.poll(1):
            pass

    def _take(self, line: str) -> None:
        if progress := PROGRESS.fullmatch(line):
            self.fraction = (max(self._frames_started - 1, 0) + int(progress[1]) / 100) / self._frames
            self.stage = progress[2]
        elif line.startswith("frame "):
            self._frames_started += 1
        elif line.startswith("drape: warning: "):
            self.warnings.append(line.removeprefix("drape: warning: "))
        elif line.startswith("drape: "):
            self._errors.append(line.removeprefix("drape: "))

    def _end(self) -> None:
        os.close(self._terminal)
        if self._process.wait() != 0:
            self.failure = self._errors[0] if self._errors else f"drape ended with status {self._process.returncode}"
