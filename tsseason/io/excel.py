"""The optional dependency behind reading and writing workbooks."""

from typing import Any

from tsseason.exceptions import MissingExtraError


def openpyxl() -> Any:
    """Import openpyxl, or say what to install."""
    try:
        import openpyxl as module
    except ImportError as error:
        raise MissingExtraError(
            "Excel workbooks need openpyxl, the 'excel' extra of tsseason: pip install openpyxl"
        ) from error
    return module
