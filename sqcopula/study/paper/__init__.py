"""The paper's printed results, and the protocols under which its simulation study is run.

The ``described`` protocol follows the paper's text. The ``published`` protocol is a reconstruction
that is consistent with the printed tables.
"""
