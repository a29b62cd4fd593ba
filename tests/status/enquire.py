"""Gives virtual printers one fault after another, and counts what each front says of them."""

import collections
import concurrent.futures
import contextlib
import math
import os
import subprocess
import sys
import tempfile
import time

import fronts

LINKS = {"tcp": ["--listen", "127.0.0.1:0"], "pty": []}
# The service asks its printer only once a second for IPP and the page, so many printers share the rounds.
PRINTERS_PER_LINK = 20
# How old a status may be, by the manual, with a little to spare.
IPP_AGE = 1.02
TILL_AGE = 0.06


class Rig:
    """A virtual printer and a service for it."""

    model = "generic-80"

    def __init__(self, stack, programs, work, link):
        self.tillroll, self.backend = programs
        self.stack = stack
        folder = tempfile.mkdtemp(dir=work)
        self.environment = {"TILLROLL_LOCKS": f"{folder}/locks", "TILLROLL_MODELS": f"{folder}/models"}
        self.ppd = f"{folder}/queue.ppd"
        with open(self.ppd, "wb") as ppd:
            subprocess.run([self.tillroll, "ppd", self.model], env=self.environment, stdout=ppd, check=True)
        self.printer = self.start("virtual", "--output", f"{folder}/paper.png", *LINKS[link])
        self.uri = self.printer.stdout.readline().strip()
        ports = ["--listen", "127.0.0.1:0", "--raw-listen", "127.0.0.1:0", "--epos", "--no-advertise"]
        service = self.start("serve", "--device", self.uri, "--state-dir", f"{folder}/state", *ports)
        self.http_address, self.raw_address = (address_in(service.stdout.readline()) for _ in range(2))

    def start(self, subcommand, *arguments):
        command = [self.tillroll, subcommand, "--model", self.model, *arguments]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        return start(self.stack, command, env=self.environment, text=True, **pipes)

    def give(self, fault):
        self.printer.stdin.write(f"mend\n{'' if fault == fronts.READY else fault}\nreport\n")
        self.printer.stdin.flush()
        self.printer.stdout.readline()


def start(stack, command, **settings):
    process = stack.enter_context(subprocess.Popen(command, **settings))
    stack.callback(process.kill)
    return process


def address_in(uri):
    host, port = uri.split("/")[2].split(":")
    return host, int(port)


def enquire(rig, rounds):
    """Gives each front, fault and answer. The fault changes between fronts, so that an old answer is a wrong one."""
    answers = []

    def ask(front, number, age=0.0):
        fault = fronts.FAULTS[number % len(fronts.FAULTS)]
        rig.give(fault)
        time.sleep(age)
        answers.append((front.__name__, fault, front(rig)))
        return fault

    time.sleep(IPP_AGE)
    for number in rounds:
        service_asked = time.monotonic()
        ask(fronts.command, number)
        ask(fronts.backend, number + 1)
        # These two share an enquiry, and take turns at causing it.
        first, second = (fronts.ipp, fronts.page) if number % 2 else (fronts.page, fronts.ipp)
        fault = ask(first, number + 2, max(0.0, service_asked + IPP_AGE - time.monotonic()))
        answers.append((second.__name__, fault, second(rig)))
        ask(fronts.epos, number + 3, TILL_AGE)
        ask(fronts.port_9100, number + 4, TILL_AGE)
    return answers


def check(programs, work, enquiries, load):
    """Prints a line for each link and front, and gives the number of wrong answers."""
    rounds = math.ceil(enquiries / PRINTERS_PER_LINK) * len(fronts.FAULTS)
    with contextlib.ExitStack() as stack:
        rigs = [(link, Rig(stack, programs, work, link)) for link in LINKS for _ in range(PRINTERS_PER_LINK)]
        for _ in range(2 * os.cpu_count() if load == "busy" else 0):
            start(stack, ["sh", "-c", "while :; do :; done"])
        with concurrent.futures.ThreadPoolExecutor(len(rigs)) as pool:
            runs = [pool.submit(enquire, rig, range(first, first + rounds)) for first, (_, rig) in enumerate(rigs)]
            answers = [(link, *answer) for (link, _), run in zip(rigs, runs, strict=True) for answer in run.result()]
    asked = collections.Counter((link, front, fault) for link, front, fault, _ in answers)
    wrong = collections.Counter(answer for answer in answers if answer[2] != answer[3])
    for (link, front, fault, said), count in sorted(wrong.items()):
        print(f"FAILED: {load}, {link}, {front}: {fault} was told as {said!r} in {count} of {asked[link, front, fault]}")
    print(f"{load}: {len(answers)} enquiries, at least {min(asked.values())} of each kind, {wrong.total()} wrong")
    return wrong.total()


if __name__ == "__main__":
    tillroll, backend, work, enquiries = sys.argv[1:]
    sys.exit(sum(check((tillroll, backend), work, int(enquiries), load) for load in ("idle", "busy")) > 0)
