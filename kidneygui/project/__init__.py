"""A centre's saved programme: its pool, decisions, rounds and history.

    project = Project.new(pool)                    # project.py; or Project.open(path), and later save_as(path)
    edit = decisions.hold_patient(project.state, "P1", "Unwell")
    edit.warnings                                  # to show first; nothing has changed yet
    project.apply(edit)                            # saved, in the history, and named in project.undo_name
    clear(project.state.pool, project.settings)

A `State` never changes, so a worker may read it. These functions take one and give an `Edit`, or raise EditError:

    people      add, edit, rename and remove patients and donors, set listed matches; `validation` checks a form
    decisions   hold, release, refuse, allow, lock, require, pass over, set the criteria
    importing   preview_import(state, pool).edit
    rounds      accept, set_stage, fail, withdraw; also the laboratory's worklist
    surgery     mark_done, after last_donor_choices
    repair      propose_repair(state, number).repaired.edit, after needs_repair

`round` has what `state.rounds` is made of, and `troubles` says who is owed a kidney and what stops an exchange.
"""
