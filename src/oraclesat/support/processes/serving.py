"""The program of a child process that serves an object's methods.

A message is a pickle: a method's name and arguments one way, and what it returns
the other. Standard error comes as a pipe whose end tells that the parent is gone.
"""

import importlib
import os
import pickle

from oraclesat.support.processes.system import detach_from_terminal, end_when_closed


def serve(module: str, name: str) -> None:
    detach_from_terminal()
    # Replies get a descriptor of their own, so that nothing a library prints is taken for one.
    replies, lifeline = os.dup(1), os.dup(2)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    end_when_closed(lifeline)
    server = getattr(importlib.import_module(module), name)()
    with open(0, "rb") as requests, open(replies, "wb") as channel:
        while requests.peek(1):
            method, arguments = pickle.load(requests)
            pickle.dump(getattr(server, method)(*arguments), channel)
            channel.flush()
