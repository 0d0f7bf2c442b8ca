"""Real processes that a test can kill or interrupt as a user would, on any system."""

import os
import signal
import subprocess
import sys

WINDOWS = sys.platform == "win32"
KILLED = 1 if WINDOWS else -signal.SIGKILL  # the status after `Popen.kill`

# Only a process on the same console can press Ctrl-C there. This one waits for a line, and then does.
_KEYBOARD = """
import ctypes, sys
kernel = ctypes.windll.kernel32
print(flush=True)
if sys.stdin.readline():
    kernel.FreeConsole()
    assert kernel.AttachConsole(int(sys.argv[1]))
    assert kernel.SetConsoleCtrlHandler(None, True)
    assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


class Job(subprocess.Popen):
    """Python with these arguments, in a session or a console of its own, like a job in a shell."""

    def __init__(self, *arguments, env=None, **options):
        python, env = sys.executable, os.environ | (env or {})
        if WINDOWS:
            # An environment's python.exe only starts the real one, whose number the tests need.
            python, env["__PYVENV_LAUNCHER__"] = sys._base_executable, sys.executable
            options["creationflags"] = subprocess.CREATE_NO_WINDOW
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        super().__init__([python, *arguments], env=env, text=True, start_new_session=True, **pipes, **options)

    def keyboard(self):
        """A function that presses Ctrl-C at once. As in a terminal, that reaches the workers too."""
        if not WINDOWS:
            return lambda: os.killpg(self.pid, signal.SIGINT)
        helper = Job("-S", "-c", _KEYBOARD, str(self.pid))
        helper.stdout.readline()

        def press():
            assert helper.communicate("\n", timeout=60)[1] == ""

        return press
