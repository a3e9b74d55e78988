"""File formats, a module or folder each.

Every module here whose name has no leading underscore is found by itself, and lists
what it reads in ``FORMATS``.
"""
