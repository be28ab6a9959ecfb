"""situation"""

from spmcm.ui.respond.start import require_desk

desk = require_desk()
