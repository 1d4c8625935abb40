"""An experiment as one HTML page, and its figures as files."""

from oraclesat.support.errors import require_extra

require_extra("lab", "a report", "matplotlib")
