"""Who may send which command."""

from typing import Literal, NamedTuple

from domain.clearing.delivery import TenderDelivery
from domain.error_trades.review import ReportErrorTrade
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.messages import Command, type_of
from domain.off_book.submitting import SubmitOffBook
from domain.options.committee import SetCrushValue, SignCrushValue
from domain.options.notices import DeclineExercise, ExerciseOption
from domain.risk.commands import MassCancel, SuspendMember
from infrastructure.errors import Failure
from infrastructure.input.commands import USER_COMMANDS
from infrastructure.postgres.tokens import Role

AnyRole = Role | Literal["public"]  # no secret can be made for the last

_MEMBERS: set[type[Command]] = {
    PlaceOrder,
    AmendOrder,
    CancelOrder,
    Quote,
    SubmitOffBook,
    MassCancel,
    SuspendMember,
    ReportErrorTrade,
    ExerciseOption,
    DeclineExercise,
    TenderDelivery,
}
_COMMITTEE: set[type[Command]] = {SetCrushValue, SignCrushValue}

# An operator may act for a member, as a telephone desk does, but may not sign for the committee.
MAY_SEND: dict[AnyRole, set[type[Command]]] = {
    "operator": set(USER_COMMANDS.values()) - _COMMITTEE,
    "member": _MEMBERS,
    "committee": _COMMITTEE,
    "regulator": set(),
    "public": set(),
}
# The field that must hold the sender's own name.
OWN_NAME: dict[AnyRole, str] = {"member": "member", "committee": "by"}


class Forbidden(Failure):
    pass


class Principal(NamedTuple):
    role: AnyRole
    name: str
    token_id: int

    @property
    def sender(self) -> str:
        """As the log records it."""
        return f"{self.role}:{self.name}"

    @property
    def sees_everything(self) -> bool:
        return self.role in ("operator", "regulator")

    @property
    def member(self) -> str | None:
        return self.name if self.role == "member" else None


def authorise(principal: Principal, command: Command) -> None:
    if type(command) not in MAY_SEND[principal.role]:
        raise Forbidden(f"The role {principal.role} may not send {type_of(command)}")
    if (field := OWN_NAME.get(principal.role)) and getattr(command, field) != principal.name:
        raise Forbidden(
            f"{principal.name} may act only in its own name, and not as {getattr(command, field)}"
        )
