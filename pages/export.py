"""Every download, for the earthquake and stage on screen."""

from spmcm.ui.plan.export import show_exports

show_exports()
