"""Why a project could not be opened, saved or changed. Every message is for the coordinator and says what to do."""


class ProjectError(Exception):
    """Nothing was changed, in the file or in memory."""


class ChangedElsewhereError(ProjectError):
    """Another window or command has saved to the file. Call `Project.reload`, then ask for the change again."""


class PasswordError(ProjectError):
    """The file has a password, and none was given, or the wrong one."""


class ReadOnlyError(ProjectError):
    """The file can be read but not changed. `Project.open_copy` still opens it."""


class EditError(ProjectError):
    """The change makes no sense for the project as it is now."""
