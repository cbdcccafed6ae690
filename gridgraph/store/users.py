"""The service's users. A token holds 256 random bits, so its stored hash gives nothing away."""

import base64
import hashlib
import hmac
import re
import secrets
from dataclasses import dataclass

from gridgraph.errors import ConflictError, InputError, NotFoundError
from gridgraph.store import audit
from gridgraph.store.database import Database, Row, Transaction

ROLES = ("viewer", "editor", "admin")
MAX_NAME_LENGTH = 100

# The first part is the user's name, by which the hash is found.
_TOKEN = re.compile(r"gg_([\w-]{2,600})\.[\w-]{43}", re.ASCII)


@dataclass(frozen=True)
class User:
    name: str
    role: str

    def has_role(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def add(database: Database, name: str, role: str, who: str) -> Row:
    _check_name(name)
    if role not in ROLES:
        raise InputError(f"A role is one of {', '.join(ROLES)}, not {role!r}.")
    token = _new_token(name)

    def work(tx: Transaction) -> None:
        if not tx.value("users/add", key=_key(name), name=name, role=role, hash=_hash(token)):
            raise ConflictError(
                f"There is already a user named {name!r}. `gridgraph user rotate` gives them a "
                "new token."
            )
        audit.record(tx, who, "user.add", name, detail=role)

    database.write(work)
    return {"name": name, "role": role, "token": token}


def rotate(database: Database, name: str, who: str) -> Row:
    _check_name(name)
    token = _new_token(name)

    def work(tx: Transaction) -> Row:
        if not (user := tx.first("users/rotate", key=_key(name), hash=_hash(token))):
            raise _missing(name)
        audit.record(tx, who, "user.rotate", name)
        return {"name": name, "role": user["role"], "token": token}

    return database.write(work)


def remove(database: Database, name: str, who: str) -> None:
    _check_name(name)

    def work(tx: Transaction) -> None:
        if not tx.first("users/remove", key=_key(name)):
            raise _missing(name)
        audit.record(tx, who, "user.remove", name)

    database.write(work)


def everyone(database: Database) -> list[Row]:
    return database.read(lambda tx: tx.rows("users/list"))


def authenticate(database: Database, token: str) -> User | None:
    """Asks a cluster's leader, as a follower may not know yet that a token was withdrawn.

    The leader's bookmark then makes this process's next reads see every earlier write, whichever
    service process made it.
    """
    if not (match := _TOKEN.fullmatch(token)):
        return None
    try:
        name = base64.urlsafe_b64decode(match[1] + "==").decode()
    except ValueError:
        return None
    user = database.write(lambda tx: tx.first("users/find", key=_key(name)))
    if user and hmac.compare_digest(user["hash"], _hash(token)):
        return User(name, user["role"])
    return None


def _check_name(name: str) -> None:
    if name != name.strip() or not name.isprintable() or not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(
            f"A user's name must have 1 to {MAX_NAME_LENGTH} printable characters and no space at "
            f"either end, unlike {name[:60]!r}."
        )


def _key(name: str) -> str:
    return f"user:{name}"


def _new_token(name: str) -> str:
    encoded = base64.urlsafe_b64encode(name.encode()).decode().rstrip("=")
    return f"gg_{encoded}.{secrets.token_urlsafe(32)}"


def _hash(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def _missing(name: str) -> NotFoundError:
    return NotFoundError(f"There is no user named {name!r}. `gridgraph user list` shows them.")
