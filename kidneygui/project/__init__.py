"""A centre's saved programme: its pool, decisions, rounds and history.

    project = Project.new(pool)                    # project.py; or Project.open(path), and later save_as(path)
    edit = decisions.hold_patient(project.state, "P1", "Unwell")
    edit.warnings                                  # to show first; nothing has changed yet
    project.apply(edit)                            # saved, in the history, and named in project.undo_name
    clear(project.state.pool, project.settings)

A `State` never changes, so a worker may read it. The functions of `edits`, `importing` and `rounds` take one and give
an `Edit`, or raise EditError. `edits.choices` says which decisions are open just now, and `overview` what needs
doing and who has joined and left.
"""
