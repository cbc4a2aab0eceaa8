"""Who is in the demo. Every name is invented."""

from typing import Any, NamedTuple, TypeVar

from domain.messages import Command
from domain.times import BEFORE_ALL
from infrastructure.postgres.tokens import Role
from services.engine.roles import MAY_SEND, Principal

C = TypeVar("C", bound=Command)

MAKERS = ("EVERBID", "TICKTOCK")
FUND, ELEVATOR, CRUSHER, BROKER = "MOCK-FUND", "ACME-GRAIN", "TOY-CRUSHER", "PRETEND-FCM"
TAKERS = (FUND, ELEVATOR, CRUSHER, BROKER)
TRADERS = (*MAKERS, *TAKERS)
CUSTOMERS = ("FARM-A", "FARM-B", "FEEDLOT-C")  # the broker's accounts
FARM = "FAKE-FARM"  # it hedges once, and is then left under a margin call
SPOOFER = "BLUFF-ALGO"  # it acts only before the visitor comes
STAFF = "demo-staff"

VISITOR = "VISITOR"
COMMITTEE = ("committee-1", "committee-2")


class Participant(NamedTuple):
    role: Role
    name: str


# Those whom a visitor can be. The seeded traders use none of them.
PARTICIPANTS = (
    Participant("operator", "operator"),
    Participant("member", VISITOR),
    Participant("regulator", "regulator"),
    *(Participant("committee", name) for name in COMMITTEE),
)

_NO_TOKEN = 0


def draft(kind: type[C], /, **fields: Any) -> C:
    """A command that has yet to be given its time and its sender."""
    return kind(at=BEFORE_ALL, sender="", **fields)


def sender_of(command: Command) -> Principal:
    """A trader sends its own commands, and staff the rest."""
    member = getattr(command, "member", None)
    if member in (*TRADERS, FARM, SPOOFER) and type(command) in MAY_SEND["member"]:
        return Principal("member", member, _NO_TOKEN)
    return Principal("operator", STAFF, _NO_TOKEN)
