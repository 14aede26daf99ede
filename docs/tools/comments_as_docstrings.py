"""An extension for griffe, the parser that mkdocstrings uses."""

import re

import griffe


class CommentsAsDocstrings(griffe.Extension):
    """Describes an attribute that has no docstring by the comment beside it or just above it."""

    def on_attribute_instance(self, *, attr, **_):
        if attr.docstring or not attr.parent.is_class or "property" in attr.labels:
            return
        lines = attr.module.lines
        comment = lines[attr.endlineno - 1].partition("  # ")[2]
        above = attr.lineno - 1
        if not comment:
            while lines[above - 1].lstrip().startswith("# "):
                above -= 1
                comment = f"{lines[above].strip()[2:]} {comment}".strip()
        if comment and not re.match("type:|noqa", comment):
            sentence = comment[0].upper() + comment[1:].removesuffix(".") + "."
            attr.docstring = griffe.Docstring(sentence, lineno=attr.lineno, parent=attr)
