#include "tools/commands/commands.h"

#include <cctype>
#include <cstdio>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "daemon/protocol/bandwidth_text.h"
#include "io/file_descriptor.h"
#include "io/files/text/spelling.h"
#include "io/log.h"

namespace tactus {
namespace {

// Corrects two habits of CLI11, which would take an empty value for 0, and "010" for 8. It also lets a value be spelt
// as in RRC, wherever the configuration key of the same name allows that.
void NormalizeValues(CLI::Option* option) {
  if (option->get_expected_min() == 0) return;  // A flag has no value.
  const bool whole_number = option->get_type_name().find("INT") != std::string::npos;
  const std::string key = absl::StrReplaceAll(option->get_single_name(), {{"-", "_"}});
  const auto normalize = [whole_number, key](std::string& value) {
    value = std::string(WithoutRrcPrefix(key, value));
    while (whole_number && value.size() > 1 && value[0] == '0' && std::isdigit(value[1]) != 0) value.erase(0, 1);
    return value.empty() ? "must not be empty" : "";
  };
  option->transform(CLI::Validator(normalize, ""));
}

}  // namespace

CommandLine::CommandLine() : app_("Tactus: the real-time L1 and MAC of an LTE eNB.", "tactus") {
  app_.set_version_flag("--version", "tactus " TACTUS_VERSION);
  app_.require_subcommand(1);
}

CLI::App& CommandLine::AddSubcommand(const std::string& name, const std::string& summary,
                                     std::function<absl::Status()> work) {
  CLI::App* subcommand = app_.add_subcommand(name, summary);
  subcommand->option_defaults()->always_capture_default();
  subcommand->callback([this, work = std::move(work)] { chosen_work_ = work; });
  return *subcommand;
}

int CommandLine::Run(int argc, char** argv) {
  for (CLI::App* command : app_.get_subcommands({})) std::ranges::for_each(command->get_options(), NormalizeValues);
  try {
    app_.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app_.exit(error);
    if (app_.get_subcommands().empty()) {
      if (argc > 1) Log("there is no command \"%s\"", argv[1]);
      std::fputs(app_.help().c_str(), stderr);
    } else {
      Log("%s; see `tactus %s --help`", error.what(), app_.get_subcommands().front()->get_name());
    }
    return kBadUsage;
  }
  absl::Status status = chosen_work_();
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
    status.Update(SystemError("cannot write to standard output"));
  if (status.ok()) return 0;
  Log("%s", status.message());
  return absl::IsInvalidArgument(status) ? kBadUsage : kRunTimeFailure;
}

CLI::Validator Rewriting(const std::string& allowed, const std::string& rule,
                         const std::function<std::optional<std::string>(const std::string&)>& plain) {
  const auto rewrite = [=](std::string& text) -> std::string {
    const std::optional<std::string> value = plain(text);
    if (!value) return absl::StrFormat("must be %s, not %s", rule, Quote(text));
    text = *value;
    return "";
  };
  return {rewrite, allowed};
}

CLI::Validator Within(double min, double max, Unit unit) {
  const std::string range = absl::StrFormat("%.10g to %.10g", min, max);
  return Rewriting(range, "a number from " + range, [=](const std::string& text) -> std::optional<std::string> {
    const std::optional<double> value = ParseQuantity(text, unit);
    if (!value || *value < min || *value > max) return std::nullopt;
    // A plain number stays as typed, so that an RNTI typed as 1e4 is refused and not taken for 10000.
    return unit == Unit::kNone ? text : absl::StrFormat("%.15g", *value);
  });
}

CLI::Validator OneOf(const std::vector<std::string>& names) {
  const auto plain = [names](const std::string& text) -> std::optional<std::string> {
    const std::optional<int> index = FindName("", text, std::vector<std::string_view>(names.begin(), names.end()));
    return index ? std::optional(names[*index]) : std::nullopt;
  };
  return Rewriting("{" + absl::StrJoin(names, ",") + "}", "one of " + absl::StrJoin(names, ", "), plain);
}

CLI::Validator Bandwidth() {
  const auto plain = [](const std::string& text) {
    const std::optional<int> prbs = ParsePrbs(text);
    return prbs ? std::optional(std::to_string(*prbs)) : std::nullopt;
  };
  return Rewriting("{6,15,25,50,75,100} or such as 20MHz",
                   "6, 15, 25, 50, 75 or 100 PRBs, or 1.4MHz, 3MHz, 5MHz, 10MHz, 15MHz or 20MHz", plain);
}

void AddTableOutput(CLI::App& app, TableOutput& output) {
  CLI::Option* json = app.add_flag("--json", output.json, "Print JSON Lines");
  app.add_flag("--csv", output.csv, "Print CSV")->excludes(json);
}

void AddOptionalFields(CLI::App& app, DciOptions& ue) {
  app.add_flag("--carrier-indicator", ue.carrier_indicator, "The UE's DCIs have a carrier indicator");
  app.add_flag("--srs-request", ue.srs_request, "They have an SRS request");
  app.add_flag("--wide-csi-request", ue.wide_csi_request, "Their CSI request has two bits");
}

CLI::Option* AddEpdcchSets(CLI::App& app, std::vector<std::string>& sets, const std::string& description) {
  return app.add_option("--epdcch-set", sets, description + ", as TYPE:PRBS:ID, such as distributed:3,17,31,45:0")
      ->allow_extra_args(false);
}

}  // namespace tactus
