"""Handouts and their marking. Run ``python -m book.coursework``.

Handing out: authoring (is the source safe to use), handouts, editions (which source was it).
Marking: roster and archives, attempts (whose file is it), answers (which cell is which), grader
(with kernel and judge), and marking, which makes a record for each file.
Merging: folder (what is kept), entries (the teacher's tables), results, and from those the
gradebook, with its pages and uploads. A student marks her own work with practice.
"""
