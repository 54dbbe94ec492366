import subprocess
import sys

SCRIPT = """
import gc, sys
sys.modules["dd.cudd"] = None
import bddrel

def kept():
    return bddrel.compile(bddrel.example("bridge")).to_dd()

garbage = [kept()]
garbage.append(garbage)
del garbage
gc.collect()
manager, function = kept()
"""


def test_the_python_back_end_is_silent_when_collected_and_at_exit():
    finished = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert finished.stderr == ""
