"""Handouts and their marking. Run ``python -m book.coursework``.

Handing out: authoring (is the source safe to use), handouts, editions (which source was it).
Marking: roster and archives, downloads (all that has come in), attempts (what a file's name says),
candidates and latest (which file counts), answers (which cell is which) with identity, grader (with
kernel and judge), and marking, which makes a record for each file.
Merging: folder (what is kept), entries (the teacher's tables), results, and from those the
gradebook, with its pages and uploads. A student marks her own work with practice.
"""
