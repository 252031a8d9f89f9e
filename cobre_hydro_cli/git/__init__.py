"""The only code that knows git's command line. No function changes a repository or its work tree."""

from cobre_hydro_cli.git.lfs import lfs_object_path, lfs_sha256
from cobre_hydro_cli.git.repository import GitError, Repository, real_path, repository_of
from cobre_hydro_cli.git.revisions import Endpoints, Revision, current_commit, endpoints
from cobre_hydro_cli.git.stored_files import Listing, StoredFile, contents, files_at, files_in_index
from cobre_hydro_cli.git.work_tree import ignored, paths_changed_without_content, restorable

__all__ = [
    "Endpoints",
    "GitError",
    "Listing",
    "Repository",
    "Revision",
    "StoredFile",
    "contents",
    "current_commit",
    "endpoints",
    "files_at",
    "files_in_index",
    "ignored",
    "lfs_object_path",
    "lfs_sha256",
    "paths_changed_without_content",
    "real_path",
    "repository_of",
    "restorable",
]
