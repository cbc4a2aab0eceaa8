"""The standard's names for the tags and message types that the code refers to.

These are no enums, because Python 3.11 takes four times as long to look up an enum's member.
"""


class MsgType:
    Heartbeat = "0"
    TestRequest = "1"
    ResendRequest = "2"
    Reject = "3"
    SequenceReset = "4"
    Logout = "5"
    ExecutionReport = "8"
    OrderCancelReject = "9"
    Logon = "A"
    News = "B"
    NewOrderSingle = "D"
    OrderCancelRequest = "F"
    OrderCancelReplaceRequest = "G"
    OrderStatusRequest = "H"
    Quote = "S"
    QuoteCancel = "Z"
    BusinessMessageReject = "j"
    OrderMassCancelRequest = "q"
    OrderMassCancelReport = "r"
    QuoteStatusReport = "AI"


ADMINISTRATIVE = frozenset("012345A")


class Tag:
    Account = 1
    AvgPx = 6
    BeginSeqNo = 7
    BeginString = 8
    ClOrdID = 11
    CumQty = 14
    EndSeqNo = 16
    ExecID = 17
    ExecInst = 18
    ExecRefID = 19
    LastPx = 31
    LastQty = 32
    NoLinesOfText = 33
    MsgSeqNum = 34
    MsgType = 35
    NewSeqNo = 36
    OrderID = 37
    OrderQty = 38
    OrdStatus = 39
    OrdType = 40
    OrigClOrdID = 41
    OrigTime = 42
    PossDupFlag = 43
    Price = 44
    RefSeqNum = 45
    SenderCompID = 49
    SenderSubID = 50
    SendingTime = 52
    Side = 54
    Symbol = 55
    TargetCompID = 56
    TargetSubID = 57
    Text = 58
    TimeInForce = 59
    TransactTime = 60
    ValidUntilTime = 62
    TradeDate = 75
    PossResend = 97
    EncryptMethod = 98
    StopPx = 99
    CxlRejReason = 102
    OrdRejReason = 103
    HeartBtInt = 108
    MinQty = 110
    MaxFloor = 111
    TestReqID = 112
    OnBehalfOfCompID = 115
    OnBehalfOfSubID = 116
    QuoteID = 117
    OrigSendingTime = 122
    GapFillFlag = 123
    ExpireTime = 126
    DeliverToCompID = 128
    DeliverToSubID = 129
    BidPx = 132
    OfferPx = 133
    BidSize = 134
    OfferSize = 135
    ResetSeqNumFlag = 141
    OnBehalfOfLocationID = 144
    DeliverToLocationID = 145
    Headline = 148
    ExecType = 150
    LeavesQty = 151
    EffectiveTime = 168
    MaxShow = 210
    PegOffsetValue = 211
    QuoteStatus = 297
    QuoteCancelType = 298
    RefTagID = 371
    RefMsgType = 372
    SessionRejectReason = 373
    ExecRestatementReason = 378
    BusinessRejectRefID = 379
    BusinessRejectReason = 380
    DiscretionInst = 388
    ExpireDate = 432
    CxlRejResponseTo = 434
    MultiLegReportingType = 442
    PartyIDSource = 447
    PartyID = 448
    PartyRole = 452
    NoPartyIDs = 453
    SecondaryExecID = 527
    OrderCapacity = 528
    MassCancelRequestType = 530
    MassCancelResponse = 531
    MassCancelRejectReason = 532
    TotalAffectedOrders = 533
    Username = 553
    Password = 554
    NoLegs = 555
    CustOrderCapacity = 582
    LegSymbol = 600
    LegSide = 624
    LegLastPx = 637
    LegQty = 687
    OrdStatusReqID = 790
    CopyMsgIndicator = 797
    LastLiquidityInd = 851


TAG_NAMES = {tag: name for name, tag in vars(Tag).items() if name.isalpha()}
