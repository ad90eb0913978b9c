"""The constants that tools/dev/generate_constants.py copies from C into Python."""

import pytest

from dev.generate_constants import Constants, stale_files

C = Constants("""
#define ONE 8u /* #define ONE 9 */
#define MARGIN (0.25f * \\
                ONE)
#define FLOOR 1e-3f
#define LEVEL -10.0f
#define HALF (ONE / 2)
#define TWICE 1
#define TWICE 2
typedef enum { KIND_A, KIND_B = 4, KIND_C, KINDS } kind;
enum { KIND_OF_ANOTHER_ENUM };
static const uint8_t TABLE[2][2] = {
    {KIND_A, KIND_C},
    {ONE + KIND_B, KINDS},
};
""")


def test_generated_constants_are_current():
    assert list(stale_files()) == [], "run `make constants`"


@pytest.mark.parametrize(
    ("name", "literal"),
    [
        ("ONE", "8"),
        ("MARGIN", "2.0"),
        ("FLOOR", "0.001"),
        ("LEVEL", "-10"),
        ("TABLE", "((0, 5), (12, 6))"),
    ],
)
def test_only_a_marked_assignment_gets_the_c_value(name, literal):
    source = "X = {}  # from C: {}; a note\nONE = 0\n"
    assert C.regenerate(source.format(0, name)) == source.format(literal, name)


@pytest.mark.parametrize("docstring", ["", '    """Kinds."""\n\n'])
def test_a_marked_class_gets_exactly_the_members_of_its_enum(docstring):
    source = "class Kind:  # from C: KIND_*\n" + docstring + "{}\n\nX = 1\n"
    stale, current = "    A = 9\n    GONE = 1\n", "    A = 0\n    B = 4\n    C = 5\n"
    assert C.regenerate(source.format(stale)) == source.format(current)


@pytest.mark.parametrize("name", ["MISSING", "TWICE", "HALF"])
def test_a_missing_ambiguous_or_divided_constant_is_refused(name):
    with pytest.raises(ValueError, match=f"{name} needs one definition"):
        C.regenerate(f"X = 0  # from C: {name}\n")
