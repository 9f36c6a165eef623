from peakalign.table.arrays import Floats, Ints

def best_path(
    image: Floats, usual_steps: Ints, longest_step: int, toll: float
) -> tuple[Ints, float]:
    """A row for each column of `image[column, row]`, and the score of that path.

    From one column to the next the row rises by 0 to `longest_step`. The score is the sum of the
    image along the path, less `toll` for each row by which the step into a column differs from
    its usual step. The path starts and ends where it likes.
    """
