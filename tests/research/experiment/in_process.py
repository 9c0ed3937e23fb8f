"""A study without its costly parts, for the tests that are about something else."""

from kidneygui.formats.study import folder
from kidneygui.research.experiment import workers


def run_in_process(monkeypatch):
    """No worker is started and no figure is saved. Returns the list of the jobs that get done."""
    done = []

    def one_by_one(work, jobs, stop):
        for key, arguments in jobs.items():
            if not stop.requested:
                done.append(arguments)
                yield key, workers._attempt(work, arguments)

    monkeypatch.setattr(workers, "in_parallel", one_by_one)
    monkeypatch.setattr(folder, "save_chart", lambda *arguments: None)
    return done
