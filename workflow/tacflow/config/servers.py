"""Recognises the address of a server in a config. tacflow reads files, and contacts no server.

An address may hold a password. So no message repeats it, and the config is refused as it is read,
before its values can reach a log, the manifest or a report.
"""

import re

from tacflow.problems import refusal

_URL = r"\s*(jdbc:)?({})(\+\w+)?:(//|thin:)"
_OTHER_SERVERS = "mysql|mariadb|mssql|sqlserver|oracle|odbc|db2|mongodb"
# Such as `host=sea dbname=fish`, and `Server=sea;Uid=jo;Pwd=...`.
_LIBPQ = r"\s*(host|hostaddr|dbname|user|password|port)=.*\b(host|dbname|password)="
_ODBC = r"\s*(driver|server|dsn|data source|provider)=.*;\s*(server|database|uid|pwd|password)="
_DUMP_IT = (
    "Dump the database, and give that file as `path`, with `table`: pg_dump --host=HOST "
    "--username=USER --file=data/fish.sql DATABASE"
)
_EXPORT_IT = "Export each table as CSV with its column names, and give those files."
# Each with what it is, and the way to a file.
_ADDRESSES = (
    (_URL.format("postgres|postgresql"), "a PostgreSQL server", _DUMP_IT),
    (_LIBPQ, "a PostgreSQL server", _DUMP_IT),
    (_URL.format(_OTHER_SERVERS), "a database server", _EXPORT_IT),
    (_ODBC, "a database server", _EXPORT_IT),
    (r"\s*[a-z][\w+.-]+://[^/\s]*:[^/\s]*@", "a server, with a password", "Download the file."),
)
_WITH_A_KEY = (
    r"\s*[a-z][\w+.-]+://\S*[?&][\w.-]*(token|key|sig|secret|pass|auth)[\w.-]*=",
    "a server, with a key to it",
    "Download the file.",
)
# A reason may well cite a document by such an address.
_REASON = r"(.+\.)?(reason|accepted_doubts\..+)"


def refuse_server(key: str, value: str, line: int) -> None:
    addresses = _ADDRESSES if re.fullmatch(_REASON, key) else (*_ADDRESSES, _WITH_A_KEY)
    for pattern, what, remedy in addresses:
        if re.match(pattern, value[:500], re.IGNORECASE):
            cause = f"{key} is the address of {what}, but tacflow reads only files"
            raise refusal("server", cause.strip(), remedy, line)
