"""Work that a worker process can import."""

import os
import time

from fxfix.domain.log import Event


class Probe:
    def __init__(self, log):
        self.log = log

    def sources(self, _):
        return os.getpid(), len(self.log.read("sources", Event))

    def slow_square(self, number):
        print("noise from a plug-in")
        time.sleep(0.02)
        return os.getpid(), number * number

    def dies_unless_in(self, pid):
        return pid if os.getpid() == pid else os._exit(9)
