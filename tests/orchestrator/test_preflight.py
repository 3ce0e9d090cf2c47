def test_a_wrong_shape_is_one_error_before_anything_starts(solve, tmp_path):
    assert "shape (2, 3); expected shape (3, 2)" in solve("flipped", status=2).err
    assert "lower 2 and upper 1" in solve("batch", "lower: [2], upper: [1], objectives: 2", status=2).err
    assert "Did you mean 'top'" in solve("Locked", "objectives: 2, tpo: 1", status=2).err
    assert "It defines: batch, point" in solve("bach", status=2).err
    assert not list(tmp_path.rglob("manifest.json"))
