"""Passes the package's Python `logging` records on to a node's ROS logger."""

import logging

from rclpy.node import Node

_PACKAGE = __name__.partition(".")[0]


class LogForwarder(logging.Handler):
    """Forwards records from its creation until `close`, at the level that the node had then."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._ros_logger = node.get_logger()
        self._source = logging.getLogger(_PACKAGE)
        self._level_before = self._source.level
        # ROS numbers its severities as Python does.
        self._source.setLevel(int(self._ros_logger.get_effective_level()))
        self._source.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        line = self.format(record)
        # Each severity has its own call, because rclpy ties each line of code to one severity.
        if record.levelno >= logging.ERROR:
            self._ros_logger.error(line)
        elif record.levelno >= logging.WARNING:
            self._ros_logger.warning(line)
        elif record.levelno >= logging.INFO:
            self._ros_logger.info(line)
        else:
            self._ros_logger.debug(line)

    def close(self) -> None:
        self._source.removeHandler(self)
        self._source.setLevel(self._level_before)
        super().close()
