"""Each student's result: the attempt that counts, with the tests' marks and the teacher's."""

from dataclasses import dataclass, field
from itertools import combinations

from book.coursework import similar
from book.coursework.folder import Entry, Folder
from book.coursework.grader import Mark
from book.coursework.record import Record


@dataclass
class Result:
    """Only tasks that have a mark add up. ``entries`` are the teacher's, by task.

    ``waiting`` are the tasks that await her, and ``changed`` those of them that she has marked on
    another version. ``final`` says that the total may go to the platform. ``similar`` is for her
    eyes only.
    """

    record: Record
    marks: list[Mark] = field(default_factory=list)
    entries: dict[str, Entry] = field(default_factory=dict)
    waiting: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    final: bool = False
    undecided: bool = False
    similar: list[str] = field(default_factory=list)

    @property
    def score(self) -> float:
        return sum(mark.score for mark in self.marks)

    @property
    def out_of(self) -> float:
        return sum(mark.points for mark in self.marks)


def results_of(folder: Folder) -> list[Result]:
    """One for each student, and one for each stray file."""
    groups: dict[str, list[str]] = {}
    for key, record in folder.records.items():
        groups.setdefault(record.student or key, []).append(key)
    results = []
    for keys in groups.values():
        key, *rivals = [key for key in keys if key in folder.chosen] or keys
        if rivals:
            names = "; ".join(folder.records[key].file for key in keys)
            note = f"a choice is needed among {len(keys)} files: put an x in choices.csv, and merge"
            hers = "it is not clear which of several files is the latest"
            record = Record(folder.records[key].student, names, notes=[hers], remarks=[note])
            results.append(Result(record, undecided=True))
        else:
            results.append(_result(folder, key))
    _note_similar(results, sum(not task.written for task in folder.tasks))
    return results


def _result(folder: Folder, key: str) -> Result:
    record, version = folder.records[key], folder.versions[key]
    result, automatic = Result(record), {mark.task: mark for mark in record.marks}
    for task in (task for task in folder.tasks if task.name in version.prints):
        entry = result.entries[task.name] = folder.entries.get((key, task.name), Entry())
        if entry.score is not None:
            said = automatic[task.name].comment if task.name in automatic else ""
            result.marks.append(Mark(task.name, entry.score, task.points, said))
        elif any(old.score is not None for old in folder.elsewhere(key, task.name)):
            result.changed.append(task.name)
            result.waiting.append(task.name)
        elif task.name in automatic:
            result.marks.append(automatic[task.name])
        elif not version.is_blank(task.name):
            result.waiting.append(task.name)
        elif folder.begun:
            result.marks.append(Mark(task.name, 0, task.points, ""))
    counted = {task.name for task in folder.tasks if folder.begun or not task.written}
    result.final = bool(result.marks) and not counted & set(result.waiting)
    return result


def _note_similar(results: list[Result], code_tasks: int) -> None:
    essences = []
    for result in results:
        record = result.record
        if tasks := similar.telling(record.published, code_tasks):
            result.similar.append(f"equals the published solution in {', '.join(tasks)}")
        answers = (record.code | record.written).items()
        essences.append({task: similar.essence(task, text) for task, text in answers})
    for (one, ours), (other, theirs) in combinations(zip(results, essences, strict=True), 2):
        equal = [task for task, text in ours.items() if text and text == theirs.get(task)]
        tasks = similar.telling(equal, code_tasks)
        typed = {r.record.typed.casefold() if r.record.student else "" for r in (one, other)}
        same_id = len(typed) == 1 and "" not in typed
        for first, second in ((one, other), (other, one)):
            if tasks:
                name = second.record.student
                first.similar.append(f"equals the work of {name} in {', '.join(tasks)}")
            if same_id:
                first.similar.append(f"has the same ID typed in as {second.record.student}")
    for result in results:
        if len(result.similar) > 5:
            result.similar[4:] = [f"and {len(result.similar) - 4} more such notes"]
