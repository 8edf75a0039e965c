"""Reading a table for the tests of its input notes, and following the advice in them."""

import re
import shlex

from field_files import read


def read_with_warnings(folder, content, name="field.csv", **settings):
    """The field, and the text of the warnings that were recorded while it was read."""
    field = read(folder, content, name, **settings)
    return field, "\n".join(note.text for note in field.provenance.notes if note.is_warning)


def advised(message):
    """The settings that a message's flags for columns give, as a shell would split them."""
    flags = re.findall(r"""--(\w+)-column ((?:'[^']*'|"[^"]*"|[^\s;])+)""", message)
    return {f"{role}_column": shlex.split(value)[0] for role, value in flags}
