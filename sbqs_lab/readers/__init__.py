"""Matrices, operators, states and equations from the files that people save and the text that they type.

`_grammar.py` parses every expression into a tree whose nodes have positions. A language supplies only its tokens and
the names that take a bracket. A mistake of form is a node too, so the leftmost mistake is the one reported.
`_typeset.py` prints any tree as text or as TeX.

`_arithmetic.py` reads a tree as a number or a ket. `operators/_evaluation.py` reads it as an operator, once `_words.py`
has named each word and `_layout.py` has found the system. That gives an `Expression` for each function of t, so typed
and composed Hamiltonians take one path. `equations/_side.py` reads it as a `Formula`, which the pre-run evaluates as it
stands and the lifting rewrites.

In an operator, `_indices.py` makes one token of each sum, subscript and ket. `_expansion.py` writes the sums out before
anything is evaluated, and `_tensor.py` places the factors of ⊗. The page typesets the tree as it was typed. In
equations, `equations/_definitions.py` writes out named quantities, and `lifting/_forcing.py` takes out the functions of
t.

The reader of tables tries an operator's text first, so text that is a matrix never changes its meaning. `_doubts.py`
gives an unknown word its other readings, and `models/_questions.py` makes them an error with fixes, which the sidebar
shows as buttons.
"""
