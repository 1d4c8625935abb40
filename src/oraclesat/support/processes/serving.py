"""The program of a child process that serves an object's methods.

A message is its length and a pickle: a method's name and arguments one way, and what it returns
the other. Standard error comes as a pipe whose end tells that the parent is gone.
"""

import importlib
import os
import pickle
import struct
import sys

from oraclesat.support.processes.system import detach_from_terminal, end_when_closed

LENGTH = struct.Struct("q")


def serve(module: str, name: str) -> None:
    detach_from_terminal()
    # Replies get a descriptor of their own, so that nothing a library prints is taken for one.
    replies, lifeline = os.dup(1), os.dup(2)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    end_when_closed(lifeline)
    server, requests = getattr(importlib.import_module(module), name)(), sys.stdin.buffer
    with open(replies, "wb") as channel:
        while header := requests.read(LENGTH.size):
            method, arguments = pickle.loads(requests.read(*LENGTH.unpack(header)))
            reply = pickle.dumps(getattr(server, method)(*arguments))
            channel.write(LENGTH.pack(len(reply)) + reply)
            channel.flush()
