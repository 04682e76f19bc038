"""The default policy: a timetable for each junction."""
