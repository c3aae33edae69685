// ifem's readers and patterns, against deal.II's own.

#include <ifem/base/text.h>
#include <ifem/driver/reference.h>
#include <ifem/input/case.h>
#include <ifem/input/parameter_tree.h>
#include <ifem/input/section.h>

#include <deal.II/base/parameter_handler.h>

#include <gtest/gtest.h>

#include <fstream>
#include <sstream>

namespace ifem::testing {
namespace {

namespace fs = std::filesystem;
using Handler = dealii::ParameterHandler;
using ValuesByPath = std::map<std::vector<std::string>, std::string>;
using Texts = std::vector<std::string>;

ValuesByPath last_values(const std::vector<Statement> &statements) {
  ValuesByPath values;
  for (const Statement &statement : statements)
    if (!statement.is_section)
      values[statement.path] = statement.value;
  return values;
}

Texts lines_of(const std::string &text) {
  Texts lines;
  std::istringstream in(text);
  for (std::string line; std::getline(in, line);)
    lines.push_back(line);
  return lines;
}

std::string printed(const Handler &handler, const Handler::OutputStyle style) {
  std::ostringstream out;
  handler.print_parameters(out, style | Handler::KeepDeclarationOrder);
  return out.str();
}

/// What `parse` leaves in a handler that has the same entries, at a default that no file has.
template <typename Parse>
ValuesByPath as_deal_ii_reads(ValuesByPath values, const Parse &parse) {
  Handler handler;
  for (const auto &[path, value] : values) {
    for (std::size_t i = 0; i + 1 < path.size(); ++i)
      handler.enter_subsection(path[i]);
    handler.declare_entry(path.back(), "unset");
    for (std::size_t i = 0; i + 1 < path.size(); ++i)
      handler.leave_subsection();
  }
  parse(handler);
  for (auto &[path, value] : values)
    value = handler.get({path.begin(), path.end() - 1}, path.back());
  return values;
}

Case<2> read_plane_case(std::vector<Statement> statements) {
  return read_case<2>(Section(std::move(statements)));
}

/// deal.II looks for an included file in the working folder, so each test has its own.
class ParseInput : public ::testing::Test {
protected:
  ParseInput() {
    std::string name = fs::temp_directory_path() / "ifem-test-XXXXXX";
    folder = mkdtemp(name.data());
    fs::current_path(folder);
  }
  ~ParseInput() override {
    fs::current_path(first_folder);
    fs::remove_all(folder);
  }

  static ValuesByPath by_ifem(const std::string &text) {
    std::ofstream("case.prm") << text;
    return last_values(read_statements("case.prm"));
  }

  static ValuesByPath by_deal_ii(const std::string &text, const ValuesByPath &entries) {
    return as_deal_ii_reads(entries,
                            [&](Handler &handler) { handler.parse_input_from_string(text); });
  }

  static void expect_both_read(const std::string &text, const ValuesByPath &expected) {
    EXPECT_EQ(by_ifem(text), expected) << text;
    EXPECT_EQ(by_deal_ii(text, expected), expected) << text;
  }

  const fs::path first_folder = fs::current_path();
  const fs::path examples = fs::absolute(__FILE__).parent_path() / "../../../prms";
  fs::path folder;
};

TEST_F(ParseInput, Comments) {
  expect_both_read("# set b = 1\nset a = 1 # one # two\n  #\nset c =# none\nsubsection S# s\n"
                   "set a = x#y\nend# of S",
                   {{{"a"}, "1"}, {{"c"}, ""}, {{"S", "a"}, "x"}});
}

TEST_F(ParseInput, ContinuedLines) {
  expect_both_read("set a = 1 + \\\n    2\\\n3\nse\\\nt b = 4 \\  \n\nsubsection \\\n S\n"
                   "set c = x\\y\nend\nset d = 5\\",
                   {{{"a"}, "1 + 23"}, {{"b"}, "4"}, {{"S", "c"}, "x\\y"}, {{"d"}, "5"}});
}

TEST_F(ParseInput, BlanksAndEqualSigns) {
  expect_both_read(
      "\n \t\n\tset\ta b\t=\t1  +\t2 \r\nset   c=x == y\r\n subsection   S t \nset d =\n end \n",
      {{{"a b"}, "1  + 2"}, {{"c"}, "x == y"}, {{"S t", "d"}, ""}});
}

TEST_F(ParseInput, Capitals) {
  std::ofstream("part.prm") << "SET b = Two\n";
  expect_both_read("SUBSECTION S\nSET a = 1\nINCLUDE part.prm\nEND\n",
                   {{{"S", "a"}, "1"}, {{"S", "b"}, "Two"}});
}

TEST_F(ParseInput, Includes) {
  std::ofstream("inner.prm") << "set a = inner\nset b = inner\n";
  std::ofstream("outer.prm") << "subsection T\ninclude inner.prm\nend\n";
  expect_both_read(
      "set a = 1\ninclude inner.prm # here\nset b = 2\nsubsection S\ninclude outer.prm\nend\n",
      {{{"a"}, "inner"}, {{"b"}, "2"}, {{"S", "T", "a"}, "inner"}, {{"S", "T", "b"}, "inner"}});
}

TEST_F(ParseInput, RepeatedSubsections) {
  expect_both_read("subsection S\nset a = 1\nsubsection S\nset a = 2\nend\nend\nset a = 3\n"
                   "subsection S\nend\nsubsection S\nset b = 4\nend\n",
                   {{{"S", "a"}, "1"}, {{"S", "S", "a"}, "2"}, {{"a"}, "3"}, {{"S", "b"}, "4"}});
}

TEST_F(ParseInput, BothRefuseBrokenSyntax) {
  const ValuesByPath entries = {{{"a"}, ""}, {{"S", "a"}, ""}};
  for (const char *text : {"a = 1", "set a 1", "seta = 1", "end", "subsection S", "subsection",
                           "subsection S\nend S", "include absent.prm"}) {
    EXPECT_THROW(by_ifem(text), InputError) << text;
    EXPECT_THROW(by_deal_ii(text, entries), dealii::ExceptionBase) << text;
  }
}

TEST_F(ParseInput, WhereIfemDiffers) {
  const std::string twice = "set a = 1\nset a = 2\n", after_comment = "# C:\\\nset a = 1\n";
  EXPECT_THROW(by_ifem(twice), InputError);
  EXPECT_EQ(by_deal_ii(twice, {{{"a"}, ""}}).at({"a"}), "2");
  EXPECT_EQ(by_ifem(after_comment).at({"a"}), "1");
  EXPECT_EQ(by_deal_ii(after_comment, {{{"a"}, ""}}).at({"a"}), "unset");
}

TEST_F(ParseInput, EveryExample) {
  fs::current_path(examples);
  unsigned int n_examples = 0;
  for (const fs::directory_entry &item : fs::directory_iterator(".")) {
    const fs::path &file = item.path();
    if (file.extension() != ".prm")
      continue;
    SCOPED_TRACE(file);
    ++n_examples;
    const auto parse = [&](Handler &handler) { handler.parse_input(file.string()); };
    const std::vector<Statement> statements = read_statements(file);
    const ValuesByPath values = last_values(statements);
    EXPECT_EQ(as_deal_ii_reads(values, parse), values);

    // Each form that deal.II writes of it reads back as the same case.
    const Section top(statements);
    const auto parameters = [](const Section &section) {
      return section.dimension() == 2 ? read_case<2>(section).parameters
                                      : read_case<3>(section).parameters;
    };
    const std::string expected = parameters(top);
    for (const auto style : {Handler::JSON, Handler::ShortJSON, Handler::XML, Handler::ShortXML}) {
      const fs::path copy = folder / ((style & Handler::JSON) != 0 ? "case.json" : "case.xml");
      std::ofstream(copy) << printed(top.handler(), style);
      EXPECT_EQ(parameters(Section(read_statements(copy))), expected) << style;
    }
  }
  EXPECT_GT(n_examples, 10U);
}

TEST(PrintedParameters, DealIIAndIfemReadEachFormat) {
  const std::vector<Statement> statements = parse_statements(lines_of(parameter_reference()), "r");
  const ValuesByPath values = last_values(statements);
  ASSERT_EQ(values.at({"Fluid", "Boundary inlet", "Value"}), "y*(1-y); 0");

  std::istringstream prm(parameter_reference(ParameterFormat::prm)),
      json(parameter_reference(ParameterFormat::json)),
      xml(parameter_reference(ParameterFormat::xml));
  EXPECT_EQ(as_deal_ii_reads(values, [&](Handler &to) { to.parse_input(prm); }), values);
  EXPECT_EQ(as_deal_ii_reads(values, [&](Handler &to) { to.parse_input_from_json(json); }), values);
  EXPECT_EQ(as_deal_ii_reads(values, [&](Handler &to) { to.parse_input_from_xml(xml); }), values);

  const std::string expected = read_plane_case(statements).parameters;
  EXPECT_EQ(read_plane_case(parse_json_statements(lines_of(json.str()), "r")).parameters, expected);
  EXPECT_EQ(read_plane_case(parse_xml_statements(lines_of(xml.str()), "r")).parameters, expected);
}

/// One member of each entry's full form. Under another name, the reader takes it for the value.
ValuesByPath printed_members(const std::string &member) {
  Texts lines = lines_of(parameter_reference(ParameterFormat::json));
  for (std::string &line : lines)
    if (const std::size_t at = line.find('"' + member + "\":"); at != std::string::npos)
      line.replace(at + 1, member.size(), "value");
    else if (const std::size_t own = line.find("\"value\":"); own != std::string::npos)
      line.replace(own + 1, 5, "actions");
  return last_values(parse_json_statements(lines, "r"));
}

TEST(PrintedParameters, TheFactoryRebuildsEachPattern) {
  const ValuesByPath values = printed_members("value"), defaults = printed_members("default_value"),
                     descriptions = printed_members("pattern_description");
  for (const auto &[path, description] : descriptions) {
    SCOPED_TRACE(join(path, "/"));
    const auto pattern = dealii::Patterns::pattern_factory(description);
    ASSERT_NE(pattern, nullptr) << description;
    EXPECT_EQ(pattern->description(), description);
    EXPECT_TRUE(pattern->match(values.at(path)));
    EXPECT_TRUE(pattern->match(defaults.at(path)));
  }

  const std::string any_real = "[Double -MAX_DOUBLE...MAX_DOUBLE (inclusive)]";
  const ValuesByPath some = {
      {{"Dimension"}, "[Integer range 2...3 (inclusive)]"},
      {{"Body force"}, "[List of <[Anything]> of length 0...2 (inclusive) separated by <;>]"},
      {{"Fluid", "Density"}, "[Double 2.22507e-308...MAX_DOUBLE (inclusive)]"},
      {{"Fluid", "Convection"}, "[Bool]"},
      {{"Fluid", "Pressure element"}, "[Selection discontinuous|continuous ]"},
      {{"Fluid", "Mesh", "File"}, "[FileName (Type: input)]"},
      {{"Fluid", "Boundary outlet", "Distal pressure"}, any_real},
      {{"Probe point", "Position"}, "[List of <" + any_real + "> of length 0...2 (inclusive)]"},
      {{"Time", "Tolerance"}, "[Double 1e-12...1 (inclusive)]"},
      {{"Output", "Interval"}, "[Double 0...MAX_DOUBLE (inclusive)]"}};
  for (const auto &[path, description] : some)
    EXPECT_EQ(descriptions.at(path), description);
}

/// ifem takes the `good` values for an entry "a" and refuses the `bad` ones, and so does
/// parse_input with the pattern that ifem declares.
template <typename Read>
void expect_pattern(const Read &read, const Texts &good, const Texts &bad) {
  for (const Texts *values : {&good, &bad})
    for (const std::string &value : *values) {
      SCOPED_TRACE(value);
      const std::string line = "set a = " + value;
      const Section top(parse_statements({"set Constants = U = 2", line}, "p.prm"));
      const auto by_ifem = [&] {
        read(top);
        top.finish();
      };
      if (values == &good) {
        EXPECT_NO_THROW(by_ifem());
        EXPECT_EQ(top.handler().get("a"), value);
        EXPECT_NO_THROW(top.handler().parse_input_from_string(line));
      } else {
        EXPECT_THROW(by_ifem(), InputError);
        EXPECT_THROW(top.handler().parse_input_from_string(line), dealii::ExceptionBase);
      }
    }
}

TEST(DeclaredPatterns, MatchWhatIfemAccepts) {
  expect_pattern(
      [](const Section &top) {
        top.flag({"a", "true", "", ""});
      },
      {"false", "Yes", "NO", "True"}, {"", "1", "on"});
  expect_pattern(
      [](const Section &top) {
        top.choice({"a", "slip", "", ""}, {"slip", "no slip"});
      },
      {"no slip", "No   SLIP"}, {"", "noslip", "slip|no slip"});
  expect_pattern(
      [](const Section &top) {
        top.integer({"a", "1", "", ""}, 1, 4);
      },
      {"1", "4", "2*U", "3.0", "1e0"}, {"", "0", "5", "3*U", "1.5", "V"});
  expect_pattern(
      [](const Section &top) {
        top.integer({"a", "1", "", ""}, 0, 4000000000U);
      },
      {"0", "4000000000"}, {"-1", "4000000001"});
  expect_pattern(
      [](const Section &top) {
        top.real({"a", "1", "", ""}, Range::positive());
      },
      {"1e-300", "2*pi*U", "max(1, U)"}, {"", "0", "-U", "1,5", "1/0", "x", "1 m"});
  expect_pattern(
      [](const Section &top) {
        top.real({"a", "0", "", ""}, Range::between(-1, 0.5));
      },
      {"-0.999999999", "0.499999999"}, {"-1", "0.5", "1/U"});
  expect_pattern(
      [](const Section &top) {
        top.point({"a", "", "", ""});
      },
      {"", "1, 2", "max(1, U), -pi"}, {"1", "1, 2,", "1, 2, 3", "1; 2", "1, V"});
  expect_pattern(
      [](const Section &top) {
        top.vector_formula({"a", "", "", ""}, Section::Of::position);
      },
      {"", "max(x, U); y"}, {"x; y; 0"});
}

TEST(DeclaredPatterns, ADefaultNeedNotMatch) {
  const Section top(parse_statements({"set a = 3"}, "p.prm"));
  EXPECT_EQ(top.real({"a", "", "", ""}, Range::positive()), 3);
  EXPECT_EQ(top.handler().get("a"), "3");
}

TEST(JsonNames, AreMangledOrPlain) {
  const std::vector<std::pair<std::string, std::string>> names = {
      {"Body_20force", "Body force"},
      {"Probe_20at_5f20", "Probe at_20"},
      {"Probe at_20", "Probe at_20"},
      {"Solid_20_c3_a4", "Solid \u00e4"},
      {"C_22", "C_22"},
      {"k_ab", "k_ab"},
      {"k_0a", "k_0a"},
      {"k_max", "k_max"},
      {"k_", "k_"}};
  for (const auto &[written, meant] : names)
    EXPECT_EQ(parse_json_statements({"{\"" + written + "\": 1}"}, "c").at(0).path, Texts{meant});
}

} // namespace
} // namespace ifem::testing
