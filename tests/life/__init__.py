import pytest

pytest.register_assert_rewrite("tests.life.machine", "tests.life.published")
