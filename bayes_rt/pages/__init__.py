"""Pages to publish, each one self-contained HTML file: the journal and the atlas.

`page_data` gathers what both show; `journal` and `atlas` arrange it for `templates/` and `static/`.
"""

POINT_ESTIMATORS = ("joint", "spatial")  # the methods that are no model, and give no intervals
