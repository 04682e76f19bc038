"""Where and how the manager stores its journal. None of it needs ROS."""

from pathlib import Path

import pytest

from intersection_manager.errors import InputError
from intersection_manager.fleet.journal import Journal, write_journal
from intersection_manager.fleet.journal_file import JournalFile, journal_path


def test_each_fleet_has_a_file_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fleets = [
        ("a/s.yaml", 0, "/"),
        ("b/s.yaml", 0, "/"),
        ("a/s.yaml", 1, "/"),
        ("a/s.yaml", 0, "/x"),
    ]
    paths = [journal_path("state", *fleet) for fleet in fleets]
    assert len(set(paths)) == 4 and {path.parent for path in paths} == {tmp_path / "state"}
    assert journal_path("state", f"{tmp_path}/b/../a/s.yaml", 0, "/") == paths[0]
    assert journal_path("", *fleets[0]) is None


def test_the_folder_follows_ros_home(monkeypatch):
    monkeypatch.setenv("ROS_HOME", "/robots")
    assert journal_path("{ros_home}/j", "s.yaml", 0, "/").parent == Path("/robots/j")
    monkeypatch.delenv("ROS_HOME")
    assert journal_path("{ros_home}/j", "s.yaml", 0, "/").parent == Path.home() / ".ros/j"
    with pytest.raises(InputError, match="home folder"):
        journal_path("~nobody-at-all/j", "s.yaml", 0, "/")


def test_the_newest_journal_is_read_back_and_a_damaged_one_refused(tmp_path):
    file = JournalFile(tmp_path / "state/fleet.json")
    assert file.read() is None
    for revision in range(50):
        file.store(write_journal(Journal(revision=revision)))
    file.close()
    assert file.read() == Journal(revision=49)
    assert list(file.path.parent.iterdir()) == [file.path]
    file.path.write_text("{")
    with pytest.raises(InputError, match=r"fleet\.json: the journal is damaged"):
        file.read()


def test_a_failed_write_keeps_the_old_journal_and_is_tried_again(tmp_path):
    file = JournalFile(tmp_path / "fleet.json")
    file.path.write_text(write_journal(Journal(revision=1)))
    (obstacle := tmp_path / "fleet.new").mkdir()
    file.store(write_journal(Journal(revision=2)))
    file.job.result(timeout=60)
    assert "fleet.json cannot be written" in file.problem and file.read().revision == 1
    obstacle.rmdir()
    file.retry()
    file.close()
    assert (file.problem, file.read().revision) == ("", 2)
