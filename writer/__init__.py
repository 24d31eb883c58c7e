"""A model or a policy as text: SPUDD, PPDDL, JANI, DOT and policy files."""

from .converting import FORMATS, convert, convert_to_rddl_files
from .files import check_writable, replacing

__all__ = ["FORMATS", "check_writable", "convert", "convert_to_rddl_files", "replacing"]
