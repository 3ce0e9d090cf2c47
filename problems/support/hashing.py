"""The short hashes that name cells, code and fronts."""

import hashlib
import json
from typing import Any


def digest(value: Any) -> str:
    """Hash bytes, or anything that JSON can hold. Cell ids depend on this, so it must never change."""
    data = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()[:20]
