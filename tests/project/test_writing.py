"""A file that is written again stays the same file to its user."""

import errno
import os
import stat

import pytest

from flake8_variance.project.files import write_atomically


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "a.py"
    path.write_bytes(b"old contents")
    return path


@pytest.fixture
def linked(file):
    os.link(file, file.with_name("b.py"))
    return file


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def fail_writes(monkeypatch, error, times):
    """Each of the first writes gets three bytes out, and then fails."""
    write, failures = os.write, iter(range(times))

    def failing(descriptor, data):
        if next(failures, None) is None:
            return write(descriptor, data)
        write(descriptor, b"???")
        raise error

    monkeypatch.setattr(os, "write", failing)


def test_the_mode_is_kept(file):
    file.chmod(0o751)
    write_atomically(str(file), b"new")
    assert (contents(file.parent), stat.S_IMODE(file.stat().st_mode)) == ({"a.py": b"new"}, 0o751)


def test_a_new_file_gets_the_usual_mode(file):
    write_atomically(str(file.with_name("new.py")), b"new")
    assert file.with_name("new.py").stat().st_mode == file.stat().st_mode


@pytest.mark.skipif(os.geteuid() != 0, reason="only root may give a file away")
def test_owner_and_group_are_kept(file):
    os.chown(file, 1234, 5678)
    file.chmod(0o6755)
    write_atomically(str(file), b"new")
    status = file.stat()
    assert (status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)) == (1234, 5678, 0o6755)


def test_it_is_written_even_if_the_owner_cannot_be_set(file, monkeypatch):
    def refuse(*arguments):
        raise PermissionError

    monkeypatch.setattr(os, "chown", refuse)
    write_atomically(str(file), b"new")
    assert contents(file.parent) == {"a.py": b"new"}


def test_extended_attributes_are_kept(file):
    try:
        os.setxattr(file, "user.origin", b"here")
    except (AttributeError, OSError):
        pytest.skip("this file system has no extended attributes")
    write_atomically(str(file), b"new")
    assert os.getxattr(file, "user.origin") == b"here"


@pytest.mark.parametrize("data", [b"", b"new", b"new and longer contents"])
def test_hard_links_stay_one_file(linked, data):
    write_atomically(str(linked), data)
    assert contents(linked.parent) == {"a.py": data, "b.py": data}


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()], ids=repr)
def test_a_linked_file_is_restored_if_writing_fails(linked, monkeypatch, error):
    fail_writes(monkeypatch, error, times=1)
    with pytest.raises(type(error)):
        write_atomically(str(linked), b"new")
    assert contents(linked.parent) == {"a.py": b"old contents", "b.py": b"old contents"}


def test_if_restoring_fails_too_the_error_names_a_copy(linked, monkeypatch):
    fail_writes(monkeypatch, OSError(errno.EIO, "Input/output error"), times=2)
    with pytest.raises(OSError) as caught:
        write_atomically(str(linked), b"new")
    [copy] = linked.parent.glob(".*.tmp")
    assert copy.read_bytes() == b"old contents"
    assert caught.value.strerror == f"Input/output error; its old contents are in {copy}"


def test_a_symbolic_link_is_replaced_and_not_followed(linked):
    linked.with_name("link").symlink_to(linked)
    write_atomically(str(linked.with_name("link")), b"new")
    assert contents(linked.parent) == {"a.py": b"old contents", "b.py": b"old contents", "link": b"new"}
