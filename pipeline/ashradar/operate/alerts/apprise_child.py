"""Send one message through Apprise. It comes as JSON on standard input.

An address holds secrets, and Apprise's own messages quote it. So only the fixed sentences below
are ever printed.
"""

import json
import logging
import sys
from typing import Any


def send(request: dict[str, Any]) -> str:
    """Returns what went wrong, if anything. Without a `body`, the address is only parsed."""
    try:
        import apprise
    except ImportError:
        return "Apprise is not installed; pip install 'ashradar[notify]'"
    logging.disable()
    service = apprise.Apprise()
    if not service.add(request["address"]):
        return "Apprise does not understand it; check it against Apprise's list of services"
    if "body" not in request:
        return ""
    message = {
        "title": request["title"],
        "body": request["body"],
        "body_format": apprise.NotifyFormat.TEXT,  # so that names are never taken for markup
        "notify_type": apprise.NotifyType.WARNING if request["is_urgent"] else "info",
    }
    # A service that refuses the picture may still take the words.
    if request["picture"] and service.notify(**message, attach=request["picture"]):
        return ""
    if service.notify(**message):
        return ""
    return "the service did not take the message; check the address and the network"


if __name__ == "__main__":
    if trouble := send(json.load(sys.stdin)):
        print(trouble)
        sys.exit(1)
