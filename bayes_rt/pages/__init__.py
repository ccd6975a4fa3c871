"""Pages to publish, each one self-contained HTML file: the journal and the atlas.

`edition` gathers what both show; `journal` and `atlas` arrange it for `templates/` and `static/`.
"""
