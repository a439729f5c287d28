from sbqs_lab.dashboards import model_page
from sbqs_lab.models import WaysToAGroundState

model_page(WaysToAGroundState).servable()
