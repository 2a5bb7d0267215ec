from .auditing import audit as audit
from .reporting import report as report
from .reproduction import reproduce as reproduce
from .sweeps.run import sweep as sweep
from .sweeps.store import read_sweep as read_sweep
