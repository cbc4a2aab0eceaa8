"""C2SP signed notes, with Ed25519: a text, an empty line, and a line for each signature."""

import binascii
import re
import secrets
from base64 import b64decode, b64encode
from dataclasses import dataclass, field
from hashlib import sha256

from infrastructure.errors import BadInput, NotProved

ED25519 = b"\x01"
KEY_BYTES = 32
LONGEST_ORIGIN = 255
MOST_SIGNATURES = 100
PRIVATE = "PRIVATE+KEY+"

_DASH = "\N{EM DASH}"
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f]")


def to_base64(data: bytes) -> str:
    return b64encode(data).decode()


def from_base64(text: str) -> bytes | None:
    """None unless that is the one way to write those bytes."""
    try:
        data = b64decode(text, validate=True)
    except (binascii.Error, ValueError):
        return None
    return data if to_base64(data) == text else None


def is_origin(name: str) -> bool:
    return 0 < len(name) <= LONGEST_ORIGIN and name.isprintable() and " " not in name and "+" not in name


@dataclass(frozen=True)
class Verifier:
    """The public half of a key. As text it is `ORIGIN+hex key id+base64(0x01, public key)`."""

    origin: str
    public: bytes

    @classmethod
    def read(cls, text: str) -> "Verifier":
        if PRIVATE in text:
            raise BadInput("That is a private key. Give the verifier key that `limitup key create` printed")
        origin, key_id, public = _parts_of_key(text) or ("", "", b"")
        if not origin:
            raise BadInput(
                "Expected a verifier key, ORIGIN+ID+KEY, as `limitup key create` prints it; "
                "give the key itself, with no quotes, and not a file's name"
            )
        if key_id != (verifier := cls(origin, public)).id.hex():
            raise BadInput("The verifier key has been mistyped: its id does not match the rest")
        return verifier

    @property
    def id(self) -> bytes:
        return sha256(self.origin.encode() + b"\n" + ED25519 + self.public).digest()[:4]

    @property
    def name(self) -> str:
        """Enough to tell it from other keys."""
        return f"{self.origin}+{self.id.hex()}"

    def __str__(self) -> str:
        return f"{self.name}+{to_base64(ED25519 + self.public)}"

    def open(self, note: str) -> str:
        """The note's text, if this key signed it. Other signatures, such as witnesses', are passed over."""
        from cryptography.exceptions import InvalidSignature
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

        text, signatures = split_note(note)
        own = [data[4:] for name, data in signatures if (name, data[:4]) == (self.origin, self.id)]
        if not own:
            name, data = signatures[0]
            raise NotProved(f"it is signed by {name}+{data[:4].hex()}, and not by {self.name}")
        try:
            for signature in own:
                Ed25519PublicKey.from_public_bytes(self.public).verify(signature, text.encode())
        except InvalidSignature:
            raise NotProved(f"the signature of {self.name} does not match the text") from None
        return text


@dataclass(frozen=True)
class Key:
    verifier: Verifier
    seed: bytes = field(repr=False)

    @classmethod
    def generate(cls, origin: str) -> "Key":
        if not is_origin(origin):
            raise BadInput(
                f"{origin!r} cannot be an origin: use up to {LONGEST_ORIGIN} characters, with no space or +, "
                "such as exchange.example/grains"
            )
        return cls._from_seed(origin, secrets.token_bytes(KEY_BYTES))

    @classmethod
    def read(cls, text: str) -> "Key | None":
        """From what `reveal` gives."""
        if not text.startswith(PRIVATE) or not (parts := _parts_of_key(text.removeprefix(PRIVATE))):
            return None
        origin, key_id, seed = parts
        key = cls._from_seed(origin, seed)
        return key if key.verifier.id.hex() == key_id else None

    def reveal(self) -> str:
        """In the form of Go's sumdb/note."""
        return f"{PRIVATE}{self.verifier.name}+{to_base64(ED25519 + self.seed)}"

    def sign(self, text: str) -> str:
        """The whole note. The text must end in a newline, and have no other control character."""
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

        if not text.endswith("\n") or _CONTROL.search(text):
            raise ValueError("A note's text is lines, each with its newline, and no other control character")
        signature = Ed25519PrivateKey.from_private_bytes(self.seed).sign(text.encode())
        return f"{text}\n{_DASH} {self.verifier.origin} {to_base64(self.verifier.id + signature)}\n"

    @classmethod
    def _from_seed(cls, origin: str, seed: bytes) -> "Key":
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

        public = Ed25519PrivateKey.from_private_bytes(seed).public_key().public_bytes_raw()
        return cls(Verifier(origin, public), seed)


def split_note(note: str) -> tuple[str, list[tuple[str, bytes]]]:
    """Its text, and each signer's name with its key id and signature. No signature is checked."""
    if not note.strip():
        raise NotProved("it is empty")
    text, gap, rest = note.rpartition("\n\n")
    if _CONTROL.search(note):
        raise NotProved("it has a control character")
    if not gap or not rest.endswith("\n"):
        raise NotProved("it does not end in an empty line and a signature")
    lines = rest[:-1].split("\n")
    if len(lines) > MOST_SIGNATURES:
        raise NotProved(f"it has over {MOST_SIGNATURES} signatures")
    return f"{text}\n", list(map(_read_signature, lines))


def _read_signature(line: str) -> tuple[str, bytes]:
    match line.split(" "):
        case [dash, name, written] if dash == _DASH and is_origin(name):
            if (data := from_base64(written)) and len(data) > 4:
                return name, data
    raise NotProved("a signature is not an em dash, a name and base64, with a space between each")


def _parts_of_key(text: str) -> tuple[str, str, bytes] | None:
    match text.strip().split("+", 2):
        case [origin, key_id, written] if is_origin(origin):
            if (data := from_base64(written)) and data[:1] == ED25519 and len(data) == 1 + KEY_BYTES:
                return origin, key_id.lower(), data[1:]
    return None
