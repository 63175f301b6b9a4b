# Read the list. This follows the rules, since only they know the prefix of a module's paths.

from roemer.runtime.dates import date_in_the_past
from roemer.runtime.survey import Survey

try:
    SURVEY = Survey(SETTINGS | {"results": Path(rules.pages.output.record).parent})
except InputError as error:
    raise WorkflowError(str(error)) from None

date_in_the_past(SURVEY.results)
