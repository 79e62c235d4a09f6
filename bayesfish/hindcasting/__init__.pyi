from .result import Hindcast as Hindcast
from .run import hindcast as hindcast
from .run import hindcast_seasons as hindcast_seasons
from .seasons import SeasonHindcast as SeasonHindcast
from .term_selection import Selection as Selection
from .term_selection import select_terms as select_terms
