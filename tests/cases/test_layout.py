"""scripts/check-layout, on small trees."""

from harness import Case, ROOT


class Layout(Case):
    def check(self, status):
        return self.call(ROOT / "scripts/check-layout", self.folder, status=status).stderr

    def test_includes_must_point_downwards(self):
        self.write("source/fluid/a.cc", "#include <ifem/core/b.h>\n#include <ifem/fluid/a.h>\n")
        self.check(0)
        for header in ("system/b.h", "bodies/b.h", "immersed_fem.h"):
            self.write("include/ifem/fluid/a.h", f"#include <ifem/{header}>\n")
            self.assertIn(f"include/ifem/fluid/a.h: <ifem/{header}>", self.check(1))

    def test_a_new_folder_needs_a_layer(self):
        self.write("source/rods/a.cc", "")
        self.assertIn("rods/ is in no layer", self.check(1))

    def test_few_files_may_ask_for_a_kind(self):
        for i in range(12):
            self.write(f"source/core/{i}.cc", "if (body.is_sharp)")
        self.check(0)
        self.write("source/core/last.cc", "if (body.is_thin)")
        self.assertIn("13 files", self.check(1))
