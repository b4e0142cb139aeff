"""The one queue of jobs that all web workers share.

A ticket waits, is launched when its browser asks after it and a place is free, and leaves when its
job ends. So a waiting job holds no process, and one whose browser has gone never starts.
"""

import secrets
from collections.abc import Callable
from dataclasses import asdict, dataclass

from forceid.hosting.config import settings
from forceid.hosting.store import Outcome, Table, UnavailableError, store

ID_LENGTH = 32
SILENCE = 30.0
"""Seconds after which a job that has not reported is taken for dead."""
# Others pass a waiting ticket whose browser has been quiet for this many seconds.
_DOZING = 5.0

CANCELLED = "Cancelled."
REPLACED = "This run was replaced by a newer one from this browser."
ABANDONED = "The run was stopped because this page lost touch with the server. Run it again."


@dataclass
class Ticket:
    """Times are the store's: `seen` is the browser's last word, and `heard` the job's."""

    id: str
    name: str
    browser: str
    seen: float
    launched: float | None = None
    heard: float | None = None
    handle: str | int | None = None
    stop: str = ""
    done: float = 0
    total: float = 0


@dataclass(frozen=True)
class Place:
    """`position` counts from 1 among the waiting. `launch` is true for one caller only."""

    ticket: Ticket
    position: int = 0
    launch: bool = False


Tickets = dict[str, Ticket]


def join(name: str, browser: str) -> str:
    """Queue a job in place of this browser's earlier one of the name, and return its id."""
    new = secrets.token_hex(ID_LENGTH // 2)

    def change(tickets: Tickets, now: float) -> None:
        for ticket in list(tickets.values()):
            if (ticket.name, ticket.browser) == (name, browser):
                _stop(tickets, ticket, REPLACED)
        wanted = sum(not ticket.stop for ticket in tickets.values())
        if wanted >= settings().jobs + settings().queue_length:
            raise UnavailableError("The server's queue is full. Try again in a minute.")
        tickets[new] = Ticket(new, name, browser, now)

    _edit(change)
    return new


def ask(job: str, browser: str) -> Place | None:
    """The browser still wants its job. None if the ticket has left or is another's."""

    def change(tickets: Tickets, now: float) -> Place | None:
        ticket = tickets.get(job)
        if ticket is None or ticket.browser != browser:
            return None
        ticket.seen = now
        if ticket.launched is not None:
            return Place(ticket)
        waiting = [t.id for t in tickets.values() if t.launched is None and now - t.seen < _DOZING]
        free = settings().jobs - sum(t.launched is not None for t in tickets.values())
        if waiting.index(job) >= free:
            return Place(ticket, waiting.index(job) - max(free, 0) + 1)
        ticket.launched = now
        return Place(ticket, launch=True)

    return _edit(change)


def attach(job: str, handle: str | int) -> None:
    """Note what the job manager calls the job."""

    def change(tickets: Tickets, now: float) -> None:
        if job in tickets:
            tickets[job].handle = handle

    _edit(change)


def report(job: str, done: float, total: float) -> str:
    """The job is alive and this far on. Returns why it must stop, if it must."""

    def change(tickets: Tickets, now: float) -> str:
        ticket = tickets.get(job)
        if ticket is None:
            return ABANDONED
        ticket.heard, ticket.done, ticket.total = now, done, total
        return ticket.stop

    return _edit(change)


def cancel(job: str, browser: str) -> None:
    def change(tickets: Tickets, now: float) -> None:
        if job in tickets and tickets[job].browser == browser:
            _stop(tickets, tickets[job], CANCELLED)

    _edit(change)


def leave(job: str) -> None:
    _edit(lambda tickets, now: tickets.pop(job, None))


def _stop(tickets: Tickets, ticket: Ticket, reason: str) -> None:
    """A running job keeps its place until it has really ended, so the cap always holds."""
    if ticket.heard is None:
        del tickets[ticket.id]
    else:
        ticket.stop = ticket.stop or reason


def _is_lost(ticket: Ticket, now: float) -> bool:
    """Its process has fallen silent, or never spoke, as when a whole machine goes down."""
    if ticket.heard is not None:
        return now - ticket.heard > SILENCE
    return ticket.launched is not None and now - ticket.launched > settings().job_seconds + SILENCE


def _edit(change: Callable[[Tickets, float], Outcome]) -> Outcome:
    now = store().now()

    def on_table(table: Table) -> Outcome:
        tickets = {key: Ticket(**values) for key, values in table.items()}
        for ticket in list(tickets.values()):
            if _is_lost(ticket, now):
                del tickets[ticket.id]
            elif now - ticket.seen > settings().abandoned_seconds:
                _stop(tickets, ticket, ABANDONED)
        outcome = change(tickets, now)
        table.clear()
        table.update({key: asdict(ticket) for key, ticket in tickets.items()})
        return outcome

    return store().edit("line", on_table)
