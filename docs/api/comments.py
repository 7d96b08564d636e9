"""A Griffe extension: the comment beside a field, or else above it, describes it in the API."""

import re

import griffe


class FieldComments(griffe.Extension):
    def on_attribute_instance(self, *, attr, **context):
        if attr.docstring or not attr.lineno:
            return
        lines = attr.module.lines
        beside = re.search(r"  # (?!noqa|type:)(.*)", lines[attr.endlineno - 1])
        if comment := beside or re.match(r"\s*# (.*)", lines[attr.lineno - 2]):
            attr.docstring = griffe.Docstring(comment[1], parent=attr)
