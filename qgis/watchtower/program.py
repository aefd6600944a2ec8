"""Finds the program and runs it."""

from __future__ import annotations

import shlex
import shutil
import subprocess
from collections.abc import Iterable

from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsSettings
from qgis.PyQt.QtCore import Qt

SETTING = "WATCHTOWER_PROGRAM"
WHERE = "Settings > Options > Processing > Providers > Watchtower"
# A report was written, but some of its rows failed.
PARTLY_FAILED = 1
# On Windows each run would open a console.
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def find() -> str:
    chosen = QgsSettings().value(f"Processing/Configuration/{SETTING}")
    program = shutil.which(str(chosen or "watchtower"))
    if program:
        return program
    if chosen:
        raise QgsProcessingException(f"{chosen} is not a program that can be run; correct it under {WHERE}")
    raise QgsProcessingException(f"The watchtower program is not on the PATH; install it, or name it under {WHERE}")


def crs_of(program: str, survey: str) -> str:
    """As WKT, from the files' headers alone. It is empty if they have none, or cannot be read, as the run will then say."""
    command = [program, "crs", "--", survey]
    return subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
        creationflags=NO_WINDOW,
    ).stdout


def run(program: str, arguments: list[str], feedback: QgsProcessingFeedback) -> None:
    """Reads on this thread: qgis_process shows no progress from another, such as QgsBlockingProcess's."""
    feedback.pushCommandInfo(shlex.join([program, *arguments]))
    try:
        process = subprocess.Popen(
            [program, "--progress", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            creationflags=NO_WINDOW,
        )
    except OSError as error:
        raise QgsProcessingException(f"{program} could not be started: {error}; check it under {WHERE}") from None
    feedback.canceled.connect(process.terminate, Qt.ConnectionType.DirectConnection)
    with process:
        if feedback.isCanceled():
            process.terminate()
        errors = relay(process.stdout or [], feedback)
    feedback.canceled.disconnect(process.terminate)
    if process.returncode not in (0, PARTLY_FAILED):
        ending = "Cancelled" if feedback.isCanceled() else f"{program} ended with the status {process.returncode}"
        raise QgsProcessingException("\n".join(errors) or ending)
    for error_line in errors:
        feedback.reportError(error_line)


def relay(lines: Iterable[str], feedback: QgsProcessingFeedback) -> list[str]:
    """Returns the errors."""
    errors = []
    for line in map(str.rstrip, lines):
        kind, _, text = line.partition(": ")
        if kind == "progress":
            feedback.setProgress(float(text.rstrip("%")))
        elif kind == "stage":
            feedback.setProgressText(f"Stage {text}")
        elif kind == "warning":
            feedback.pushWarning(text)
        elif kind == "error":
            errors.append(text)
        else:
            feedback.pushConsoleInfo(line)
    return errors
