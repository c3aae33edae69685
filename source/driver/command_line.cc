#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/driver/command_line.h>

#include <boost/program_options.hpp>

#include <sstream>

namespace ifem {

namespace {

namespace po = boost::program_options;

po::options_description visible_options() {
  po::options_description options("Options", 100);
  auto add = options.add_options();
  add("set", po::value<std::vector<std::string>>()->value_name("\"PATH=VALUE\""),
      "override an entry, as in \"Fluid/Mesh/Refinements=6\", or one constant, as in "
      "\"Constants/U=2\"; repeatable");
  add("output", po::value<std::string>()->value_name("DIR"),
      "where results go (default: output/CASE); an earlier run there moves to DIR.1, DIR.2, ...");
  add("check", "read and verify everything, print the sizes, compute nothing");
  add("resume", "go on from the newest whole checkpoint in DIR; with none, start anew");
  add("quiet", "print errors only; log.txt is written all the same");
  add("print-parameters", po::value<std::string>()->value_name("FORMAT")->implicit_value("prm"),
      "print every entry with its default, unit and meaning, as prm, json or xml");
  add("version", "print the versions of ifem and its libraries");
  add("help,h", "print this text");
  return options;
}

/// Only a '=' gives this option a value. Boost would also take the next word, which is the case.
std::pair<std::string, std::string> bare_print_option(const std::string &word) {
  if (word == "--print-parameters")
    return {"print-parameters", "prm"};
  return {};
}

ParameterFormat format_called(const std::string &name) {
  for (const auto &[known, format] :
       {std::pair("prm", ParameterFormat::prm), std::pair("json", ParameterFormat::json),
        std::pair("xml", ParameterFormat::xml)})
    if (lower_case(name) == known)
      return format;
  throw InputError("--print-parameters writes prm, json or xml, not '" + name + "'");
}

} // namespace

CommandLine::CommandLine(const int argc, const char *const *argv) {
  po::options_description options = visible_options();
  options.add_options()("case", po::value<std::string>());
  po::variables_map given;
  try {
    // An abbreviation that works today would break once another option shares it.
    po::store(
        po::command_line_parser(argc, argv)
            .options(options)
            .extra_parser(bare_print_option)
            .positional(po::positional_options_description().add("case", 1))
            .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
            .run(),
        given);
  } catch (const po::too_many_positional_options_error &) {
    throw InputError("more than one parameter file was given; put quotes round a --set with "
                     "spaces in it");
  } catch (const po::error &error) {
    throw InputError(std::string(error.what()) + "; see ifem --help");
  }

  const auto has = [&](const char *name) { return given.count(name) > 0; };
  if (has("help"))
    action = Action::help;
  else if (has("version"))
    action = Action::version;
  else if (has("print-parameters")) {
    action = Action::print_parameters;
    format = format_called(given["print-parameters"].as<std::string>());
  } else if (!has("case"))
    throw InputError("no parameter file was given; see ifem --help");
  else {
    action = has("check") ? Action::check : Action::run;
    parameter_file = given["case"].as<std::string>();
    output = has("output") ? std::filesystem::path(given["output"].as<std::string>())
                           : "output" / parameter_file.stem();
    if (output.empty())
      throw InputError("--output needs the name of a folder");
    if (has("set"))
      overrides = given["set"].as<std::vector<std::string>>();
    quiet = has("quiet");
    resume = has("resume");
    for (int i = 0; i < argc; ++i)
      resume_command += (i > 0 ? " " : "") + shell_word(argv[i]);
    resume_command += resume ? "" : " --resume";
  }
}

std::string CommandLine::usage() {
  std::ostringstream out;
  out << "Usage: ifem CASE.prm [options]\n"
         "       mpirun -np N ifem CASE.prm [options]\n\n"
         "Simulates soft bodies in a flowing fluid by the immersed finite element method.\n"
         "The case may also be a .json or .xml file.\n\n"
      << visible_options()
      << "\nExit status: 0 finished, 1 the run failed, 2 bad input (nothing was computed),\n"
         "3 stopped early and can be resumed.\n";
  return out.str();
}

} // namespace ifem
