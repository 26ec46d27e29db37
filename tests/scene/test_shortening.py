from regwidget.scene.formatting import shortened


def test_a_number_is_kept_whole_or_left_out():
    text = "a −41.9 b 1,200e-3 cd"
    cuts = {letters: shortened(text, letters) for letters in range(1, len(text) + 1)}
    assert all(len(cut) <= letters for letters, cut in cuts.items())
    assert {cut.rstrip(" …") for cut in cuts.values()} == {
        "", "a", "a −41.9", "a −41.9 b", "a −41.9 b 1,200e-3", text,
    }  # fmt: skip
