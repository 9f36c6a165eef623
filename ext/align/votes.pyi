from peakalign.table.arrays import Floats, Ints

def best_path(image: Floats, toll: float) -> Ints:
    """A row for each column of `image[column, row]`: the path with the highest score.

    From one column to the next the row rises by 0 to 6. The score is the sum of the
    image along the path, less `toll` for each row by which a step differs from 1. The path starts
    and ends where it likes.
    """

def blurred(image: Floats, falloff: Floats) -> Floats:
    """Each cell, plus those so many rows above and below it times that entry of `falloff`."""
